"""Queries with more atoms than PostgreSQL is given to order at once."""

import random

import pytest

from tests.driver import MODES

PROPERTIES = [f"p{n}" for n in range(12)]


@pytest.mark.parametrize("mode", MODES)
def test_a_wide_query_has_the_rows_of_the_plain_join(base, as_if_large, mode):
    rng = random.Random(mode)
    pairs = {p: {(x, rng.choice("abcd")) for x in "abcd" + rng.choice("abcd")} for p in PROPERTIES}
    pairs["p7"] = {pair for pair in pairs["p7"] if pair[0] != "d"}
    base.start(
        f"SubObjectPropertyOf(:q :p3) {' '.join(f'Declaration(ObjectProperty(:{p}))' for p in pairs)}",
        mode=mode,
    )
    base.kb.update([(x, "q" if (p, x) == ("p3", "a") else p, y) for p in pairs for x, y in pairs[p]])
    base.kb.refresh(full=True)
    for _ in range(8):
        atoms = [(p, rng.choice([0, 0, 0, rng.randrange(n)]), n) for n, p in enumerate(PROPERTIES, 1)]
        matches = [(x,) for x in "abcd"]
        for p, source, _ in atoms:
            matches = [(*match, y) for match in matches for x, y in pairs[p] if x == match[source]]
        shown = sorted(rng.sample(range(13), rng.randint(9, 13)))
        body = ", ".join(f"{p}(?v{source}, ?v{target})" for p, source, target in atoms)
        query = f"q({', '.join(f'?v{n}' for n in shown)}) :- {body}"
        assert base.ask(query) == {tuple(match[n] for n in shown) for match in matches}
        assert "OFFSET 0" in base.kb.query(query).sql
