"""Values that a user types: the rule for each type of setting, and its parser."""
