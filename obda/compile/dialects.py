"""The engines that a rewriting over plain tables can be written for."""

from sqlglot import exp

from obda.errors import InputError
from obda.logic.datalog import Program
from obda.logic.formulas import conditions

DIALECTS = {"postgresql": "postgres", "postgres": "postgres", "duckdb": "duckdb", "spark": "spark"}
"""From the names that users write to sqlglot's."""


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
    return select.sql(dialect, copy=False, pretty=True)
