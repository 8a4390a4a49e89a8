"""Certain answers over OWL ontologies, straight from PostgreSQL."""

# The first import of a subpackage binds its name here. Done now, it cannot later replace the function `rewrite`.
import obda.rewrite as _rewritings  # noqa: F401
from obda.api.analysing import analyze
from obda.api.answers import Answers
from obda.api.knowledge_base import KnowledgeBase, connect
from obda.api.rewriting import rewrite
from obda.errors import DatabaseError, Error, InconsistentError, InputError, LimitError

__all__ = [
    "Answers",
    "DatabaseError",
    "Error",
    "InconsistentError",
    "InputError",
    "KnowledgeBase",
    "LimitError",
    "analyze",
    "connect",
    "rewrite",
]
