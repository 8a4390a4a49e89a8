"""The result of a query."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import TYPE_CHECKING, Any

from obda.answer.plan import Plan
from obda.errors import Error
from obda.logic.names import unspell
from obda.logic.terms import LANGUAGE_STRING, STRING, Literal
from obda.logic.values import to_python
from obda.write.notebook import html_table
from obda.write.results import Cell, Results, text

if TYPE_CHECKING:
    import pandas
    import rdflib

_BLOCK = 1_000


class Answers:
    """The certain answers, as tuples of plain values. A yes-or-no query has the one row `()` or none."""

    def __init__(self, results: Results, plan: Plan) -> None:
        self._results, self._plan = results, plan
        self._rows = list(results.rows)

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(self._results.variables)

    @property
    def complete(self) -> bool:
        """False if an axiom that could add answers was not used.

        The rows are sound either way, unless SPARQL negates, counts or slices the matches that may be missing.
        """
        return not self._results.incomplete

    @property
    def reasons(self) -> tuple[str, ...]:
        """Why the answers may be incomplete."""
        return self._results.incomplete

    @property
    def stale(self) -> bool:
        """True if facts have been written since the refresh that these answers reflect."""
        return self._results.stale

    @property
    def sql(self) -> str:
        """One SELECT that returns these answers, as text."""
        return self._plan.sql

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        blocks = (self._rows[start : start + _BLOCK] for start in range(0, len(self._rows), _BLOCK))
        return chain.from_iterable(map(_plain_rows, blocks))

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<Answers {self.variables}: {len(self):,} rows{'' if self.complete else ', incomplete'}>"

    def _repr_html_(self) -> str:
        return html_table(self.variables, self._rows, self._results.warnings, is_ask=self._results.is_ask)

    def terms(self) -> list[tuple[rdflib.term.Identifier | None, ...]]:
        """The rows as rdflib terms, with full IRIs and each literal as it is stored."""
        return [tuple(_rdflib_term(cell, self._results.namespace) for cell in row) for row in self._rows]

    def to_pandas(self) -> pandas.DataFrame:
        try:
            import pandas
        except ImportError:
            raise Error("to_pandas() needs pandas; install it with `pip install pandas`") from None
        return pandas.DataFrame(list(self), columns=list(self.variables))


def _plain_rows(rows: list[Any]) -> Iterable[tuple[Any, ...]]:
    """Most rows hold only names that are plain already, which one search finds out for a whole block."""
    with suppress(TypeError):
        if "<" not in "".join(chain.from_iterable(rows)):
            return rows
    return [tuple(map(_plain, row)) for row in rows]


def _plain(cell: Cell) -> object:
    return to_python(cell) if isinstance(cell, Literal) else cell and text(cell)


def _rdflib_term(cell: Cell, namespace: str) -> rdflib.term.Identifier | None:
    import rdflib

    if isinstance(cell, Literal):
        datatype = None if cell.datatype in (STRING, LANGUAGE_STRING) else rdflib.URIRef(cell.datatype)
        return rdflib.Literal(cell.lexical, cell.language or None, datatype, normalize=False)
    if cell is None:
        return None
    return rdflib.BNode(cell[2:]) if cell.startswith("_:") else rdflib.URIRef(unspell(cell, namespace))
