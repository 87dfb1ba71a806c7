"""The errors that a user is expected to meet."""


class Refusal(ValueError):
    """The input cannot give an answer. The message says why, and how to mend it."""


class NoAnswer(Refusal):
    """The input is not wrong, but this estimate has no value. Other estimates can go on without it."""
