"""The options of `obda serve`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    host: str
    port: int
    timeout: float
    """Seconds for a whole request, from waiting for a connection to sending the last row."""
    max_rows: int
    connections: int
    allow_origin: tuple[str, ...]
    allow_host: tuple[str, ...]
    allow_inconsistent: bool
