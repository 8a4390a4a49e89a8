"""The errors that obda raises on purpose. A message says what is wrong, where, and what to do next."""


class Error(Exception):
    """The base of every error that obda raises."""


class InputError(Error):
    """A file, query or argument cannot be used as given. Nothing stored has changed."""


class LimitError(InputError):
    """The input is past one of the stated limits."""


class DatabaseError(Error):
    """PostgreSQL cannot be reached, or refused what was asked of it."""


class InconsistentError(Error):
    """The facts contradict the ontology, so that every tuple would be a certain answer."""
