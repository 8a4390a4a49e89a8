"""Certain answers over OWL ontologies, straight from PostgreSQL."""

from typing import TYPE_CHECKING

from obda.errors import DatabaseError, Error, InconsistentError, InputError, LimitError
from obda.logic.collector import collecting_seldom as _collecting_seldom

with _collecting_seldom(all_lasts=True):
    from obda.api.answers import Answers
    from obda.api.knowledge_base import KnowledgeBase, connect

    # The first import of a subpackage binds its name here. `obda.rewrite` has had its own, so the function stays.
    from obda.api.offline import analyze, rewrite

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
