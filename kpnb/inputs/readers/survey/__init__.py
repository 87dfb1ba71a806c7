"""Reading a survey of participants. Start at `participants`."""
