"""Answers as a table for notebooks."""

from collections.abc import Sequence
from html import escape

from obda.logic.terms import Literal
from obda.write.results import Cell, Row, text, visible

_ROWS_SHOWN = 50
_LONGEST_CELL = 300


def html_table(
    variables: Sequence[str], rows: Sequence[Row], warnings: Sequence[str], *, is_ask: bool = False
) -> str:
    notes = "".join(f"<p><strong>Warning:</strong> {_escaped(warning)}</p>" for warning in warnings)
    if is_ask:
        return f"<div><p>{'true' if rows else 'false'}</p>{notes}</div>"
    head = "".join(f'<th style="text-align: left">{_escaped(variable)}</th>' for variable in variables)
    body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>\n" for row in rows[:_ROWS_SHOWN])
    size = f"{len(rows):,} {'row' if len(rows) == 1 else 'rows'}"
    size = f"the first {_ROWS_SHOWN} of {size}" if len(rows) > _ROWS_SHOWN else size
    # Jupyter would typeset whatever stands between two dollar signs.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<table>\n<thead><tr>{head}</tr></thead>\n<tbody>\n{body}</tbody></table><p>{size}</p>{notes}</div>"
    )


def _cell(cell: Cell) -> str:
    content = text(cell)
    shown = _escaped(content if len(content) <= _LONGEST_CELL else content[:_LONGEST_CELL] + "…")
    if isinstance(cell, Literal) and cell.language:
        shown += f" <small>@{_escaped(cell.language)}</small>"
    return f'<td style="text-align: left">{shown}</td>'


def _escaped(content: str) -> str:
    return escape(visible(content))
