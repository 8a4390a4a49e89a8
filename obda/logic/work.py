"""Budgets. They count work and not results, so a search that finds nothing ends as surely as one that finds too much.

A step is about a microsecond of one core. Counting steps, and not seconds, gives the same outcome on every machine.
"""

from dataclasses import dataclass

from obda.errors import LimitError

SECOND = 1_000_000


class OutOfBudget(LimitError):
    """Whoever has a way to go on without the result catches this. Otherwise it is the refusal that the user sees."""


@dataclass
class Budget:
    left: int
    refusal: str = "the budget is spent"

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0:
            raise OutOfBudget(self.refusal)
