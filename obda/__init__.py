"""Certain answers over OWL ontologies, straight from PostgreSQL."""

from typing import TYPE_CHECKING

# The first import of a subpackage binds its name here. Done now, it cannot later replace the function `rewrite`.
import obda.rewrite as _rewritings  # noqa: F401
from obda.api.analysing import analyze
from obda.api.answers import Answers
from obda.api.knowledge_base import KnowledgeBase, connect
from obda.api.rewriting import rewrite
from obda.errors import DatabaseError, Error, InconsistentError, InputError, LimitError

if TYPE_CHECKING:
    from obda.api.graph_store import Store
else:

    def __getattr__(name: str) -> object:
        """`Store` needs rdflib, which takes longer to import than most queries take to run."""
        if name != "Store":
            raise AttributeError(f"module 'obda' has no attribute {name!r}")
        from obda.api.graph_store import Store

        return Store


__all__ = [
    "Answers",
    "DatabaseError",
    "Error",
    "InconsistentError",
    "InputError",
    "KnowledgeBase",
    "LimitError",
    "Store",
    "analyze",
    "connect",
    "rewrite",
]
