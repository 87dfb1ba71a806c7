"""A run of sentences, tables and charts that a notebook can show and a report can hold."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from IPython import display as notebook

from kpnb.analyses import Analysis
from kpnb.language import catalogue, tr

from . import page

P = ParamSpec("P")
A = TypeVar("A", bound=Analysis)


@dataclass(frozen=True)
class Section:
    """Blocks and figures, in order. As the last line of a cell, it shows them."""

    parts: list[Any] = field(default_factory=list)
    simulated: bool = False
    to_send: bool = False

    def __add__(self, other: "Section") -> "Section":
        return Section(self.parts + other.parts)

    def take(self, *places: int) -> "Section":
        """Only the parts at these places, such as 0 for the first or -1 for the last."""
        return Section([part for at, part in enumerate(self.parts) if self._among(at, places)])

    def without(self, *places: int) -> "Section":
        """The parts that are not at these places, which a chapter may fold away."""
        return Section([part for at, part in enumerate(self.parts) if not self._among(at, places)])

    def _among(self, at: int, places: tuple[int, ...]) -> bool:
        return at in places or at - len(self.parts) in places

    def show(self) -> None:
        """Show the parts, from anywhere in a cell."""
        display(*self.parts)

    def _ipython_display_(self) -> None:
        self.show()

    def __str__(self) -> str:
        return "\n".join(part._repr_mimebundle_()["text/plain"] for part in page.Page().place(self.parts))


_open: ContextVar[Section | None] = ContextVar("section", default=None)


def display(*parts: Any) -> None:
    """Add parts to the section that is being written, or else show them in the notebook."""
    if current := _open.get():
        current.parts.extend(parts)
    else:
        for part in page.current().place(parts):
            notebook.display(part)


@contextmanager
def gathered(*, simulated: bool = False, to_send: bool = False) -> Iterator[Section]:
    """Keep what is shown inside this block in a section."""
    token = _open.set(collected := Section(simulated=simulated, to_send=to_send))
    try:
        yield collected
    finally:
        _open.reset(token)


def is_to_send() -> bool:
    """Whether the section that is being written is of a result's rounded view."""
    current = _open.get()
    return bool(current and current.to_send)


def titled(title: str) -> str:
    """A chart's or table's title, marked if its section is of simulated data."""
    current = _open.get()
    return tr("{title} (simulated)", title=title) if current and current.simulated else title


def section(write: Callable[Concatenate[A, P], None]) -> Callable[Concatenate[A, P], Section]:
    """Make a function that shows a result return what it shows. The notebook and the report share one copy."""

    @wraps(write)
    def collect(result: A, /, *args: P.args, **options: P.kwargs) -> Section:
        written: dict[Any, Section] = result.made_from_it
        key = (
            write,
            catalogue(),
            args,
            *((name, value) for name, value in options.items() if value is not None),
        )
        if key not in written:
            with gathered(simulated=result.simulated, to_send=result.is_to_send) as collected:
                write(result, *args, **options)
            written[key] = collected
        return written[key]

    return collect
