"""The functions that need no database."""

from collections.abc import Iterable
from os import PathLike

from obda.api.arguments import Paths, as_paths, query_text
from obda.offline.results import Analysis, Rewriting


def rewrite(
    ontology: Paths,
    query: str | PathLike[str],
    method: str = "auto",
    signature: Iterable[str] | None = None,
    *,
    dialect: str = "postgresql",
) -> Rewriting:
    """Rewrite a query over asserted facts. With a signature, those facts use only the given classes and properties.

    The ontology is in OWL or a `.rules` file. The dialect of the SQL is `postgresql`, `duckdb` or `spark`.
    """
    from obda.offline.rewrite import rewrite_files

    return rewrite_files(as_paths([ontology]), query_text(query), method, _names(signature), dialect)


def analyze(
    ontology: Paths, query: str | PathLike[str] | None = None, signature: Iterable[str] | None = None
) -> Analysis:
    """With a signature, the data is taken to use only the given classes and properties."""
    from obda.offline.analyze import analyze_files

    return analyze_files(
        as_paths([ontology]), None if query is None else query_text(query), _names(signature)
    )


def _names(signature: Iterable[str] | None) -> Iterable[str] | None:
    return [signature] if isinstance(signature, str) else signature
