"""What a question's module is built from. Start at `question`."""
