"""A run of sentences, tables and charts that a notebook can show and a report can hold."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from IPython import display as notebook

from kpnb.analyses import Analysis
from kpnb.language import catalogue, tr

P = ParamSpec("P")
A = TypeVar("A", bound=Analysis)


@dataclass(frozen=True)
class Section:
    """Blocks and figures, in order. As the last line of a cell, it shows them."""

    parts: list[Any] = field(default_factory=list)
    simulated: bool = False

    def __add__(self, other: "Section") -> "Section":
        return Section(self.parts + other.parts)

    def _ipython_display_(self) -> None:
        for part in self.parts:
            display(part)

    def __str__(self) -> str:
        return "\n".join(part._repr_mimebundle_()["text/plain"] for part in self.parts)


_open: ContextVar[Section | None] = ContextVar("section", default=None)


def display(part: Any) -> None:
    """Add a part to the section that is being written, or else show it in the notebook."""
    if current := _open.get():
        current.parts.append(part)
    else:
        notebook.display(part)


def titled(title: str) -> str:
    """A chart's or table's title, marked if its section is of simulated data."""
    current = _open.get()
    return tr("{title} (simulated)", title=title) if current and current.simulated else title


def section(write: Callable[Concatenate[A, P], None]) -> Callable[Concatenate[A, P], Section]:
    """Make a function that shows a result return what it shows. The notebook and the report share one copy."""
    written: WeakKeyDictionary[Analysis, dict[Any, Section]] = WeakKeyDictionary()

    @wraps(write)
    def collect(result: A, /, *args: P.args, **options: P.kwargs) -> Section:
        own = written.setdefault(result, {})
        key = (catalogue(), args, *((name, value) for name, value in options.items() if value is not None))
        if key not in own:
            token = _open.set(found := Section(simulated=result.simulated))
            try:
                write(result, *args, **options)
            finally:
                _open.reset(token)
            own[key] = found
        return own[key]

    return collect
