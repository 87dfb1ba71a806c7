"""The errors that a user is expected to meet."""

from collections.abc import Iterable
from typing import Self


class Refusal(ValueError):
    """The input cannot give an answer. The message says why, and how to mend it.

    The upload page offers a control for each of the `columns` and `settings`. It never looks for them in the message.

    Parameters
    ----------
    *args : object
        The message, in the reader's language.
    file : str
        The name of the file at fault, without its folder, if there is one.
    columns : iterable of str
        Our names of the columns that the user must match with her own.
    settings : iterable of str
        The parameters that she can change to mend it.
    """

    def __init__(
        self, *args: object, file: str = "", columns: Iterable[str] = (), settings: Iterable[str] = ()
    ) -> None:
        super().__init__(*args)
        self.file, self.columns, self.settings = file, tuple(columns), tuple(settings)

    def reworded(self, message: str) -> Self:
        """The same refusal, with the same mends, in other words."""
        return type(self)(message, file=self.file, columns=self.columns, settings=self.settings)


class NoAnswer(Refusal):
    """The input is not wrong, but this estimate has no value. Other estimates can go on without it."""
