"""`ReportParts`, with which a module declares that it writes the report on one type of result."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Generic, TypeVar

from kpnb.analyses import Analysis

from .advice import Advice
from .explorer import Explorer
from .headline import Answer
from .section import Section

R = TypeVar("R", bound=Analysis)

NEW_PARAGRAPH = "\n"  # among the sentences of the methods, where the subject changes


@dataclass(frozen=True)
class ReportParts(Generic[R]):
    """The functions that write each part of the report on one type of result.

    Assign one to the name ``REPORT`` in any module under ``kpnb/display``, and `report` finds it::

        REPORT = ReportParts(SiteSizes, answer=answer, in_full=in_full, methods=methods)

    Each function takes the result. All but `explorers`, `sheets` and `private_checks` are always given
    its rounded view, which may be sent.

    Parameters
    ----------
    result_type : type
        The class of the result that is reported on.
    answer : callable
        Returns the report's first screen, as an `Answer`.
    in_full : callable
        Returns the results, as a list of pairs of a heading and its `Section`.
    methods : callable
        Returns the sentences of the methods. Empty ones are left out, and `NEW_PARAGRAPH` starts a paragraph.
    all_checks : callable, optional
        Returns the checks that follow the methods, as pairs of a heading and its `Section`.
    explorers : callable, optional
        Returns an `Explorer` for each set of sliders on the upload page.
    sheets : callable, optional
        Returns the workbook's long tables by name, each a list of rows that starts with its header.
    private_checks : callable, optional
        Returns the checks that follow individual women and are never sent, as pairs of a heading
        and its `Section`.
    concerns : callable, optional
        Returns the main cautions as a list of `Advice`, where their usual wording does not serve.
    from_partial : mapping, optional
        For each type of partial result that has this report too, the function that makes a
        `result_type` of it.
    """

    result_type: type[R]
    _: KW_ONLY
    answer: Callable[[R], Answer]
    in_full: Callable[[R], list[tuple[str, Section]]]
    methods: Callable[[R], list[str]]
    all_checks: Callable[[R], list[tuple[str, Section]]] = lambda result: []
    explorers: Callable[[R], list[Explorer]] = lambda result: []
    sheets: Callable[[R], dict[str, list[list[Any]]]] = lambda result: {}
    private_checks: Callable[[R], list[tuple[str, Section]]] = lambda result: []
    concerns: Callable[[R], list[Advice]] | None = None
    from_partial: Mapping[type, Callable[[Any], R]] = field(default_factory=dict)
