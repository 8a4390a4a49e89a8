"""The engines that a rewriting can be written for."""

import re

from sqlglot import exp

from obda.errors import InputError
from obda.logic.datalog import Program
from obda.logic.formulas import conditions

DIALECTS = {"postgresql": "postgres", "postgres": "postgres", "duckdb": "duckdb", "spark": "spark"}
"""From the names that users write to sqlglot's."""

_QUOTED = re.compile(r"""(?:"[^"]*")+|(?:'[^']*')+""")


def choose_dialect(name: str) -> str:
    if (dialect := DIALECTS.get(str(name).lower())) is None:
        raise InputError(f"there is no dialect {name!r}; choose postgresql, duckdb or spark")
    return dialect


def table_key(name: str, dialect: str) -> bytes:
    """Equal for two quoted names that the engine takes for one."""
    return name.encode()[:63] if dialect == "postgres" else name.lower().encode()


def write_select(select: exp.Query, program: Program, dialect: str) -> str:
    if dialect == "spark" and program.cycles():
        raise InputError(
            "this rewriting is recursive, and Spark's WITH RECURSIVE cannot drop the rows that it has seen, "
            "so it would not end on cyclic data; `obda analyze` shows the cause, and --dialect postgresql "
            "or duckdb can express it"
        )
    if dialect == "spark" and conditions(program):
        raise InputError(
            "the method constants-pe nests correlated subqueries, which Spark cannot run; use --method constants"
        )
    return (
        write_postgres(select, pretty=True)
        if dialect == "postgres"
        else select.sql(dialect, copy=False, pretty=True)
    )


def write_postgres(select: exp.Query, *, pretty: bool = False) -> str:
    """SQL that means the same in every session. What a backslash means in a plain string is a setting."""

    def escaped(token: re.Match[str]) -> str:
        return "E" + token[0].replace("\\", "\\\\") if token[0][0] == "'" and "\\" in token[0] else token[0]

    written = select.sql("postgres", copy=False, pretty=pretty)
    return _QUOTED.sub(escaped, written) if "\\" in written else written
