"""Minimising unions of conjunctive queries, and giving up on those that are too large."""

import random
from itertools import permutations, product

import pytest

import obda
from obda.logic.datalog import Rule
from obda.logic.queries import Atom
from obda.logic.terms import Variable
from obda.rewrite import containment
from obda.rewrite.containment import minimise, subsumes

X = [Variable(f"x{n}") for n in range(6)]


def random_query(rng):
    body = [Atom(rng.choice("RS"), (rng.choice(X[:n]), X[n])[:: rng.choice((1, -1))]) for n in range(1, 4)]
    body += [Atom("A", (rng.choice(X[:4]),)), Atom("R", (rng.choice(X[:4]), rng.choice(X[:4])))]
    return Rule(Atom("q", (X[0],)), tuple(body[: rng.randint(1, 5)]))


def paths(length):
    return [
        Rule(Atom("q", (X[0], X[length])), tuple(Atom(name, (X[n], X[n + 1])) for n, name in enumerate(word)))
        for word in product("RS", repeat=length)
    ]


@pytest.mark.parametrize("seed", range(30))
def test_a_minimal_union_covers_every_query_and_has_none_to_spare(seed):
    rng = random.Random(seed)
    queries = [random_query(rng) for _ in range(8)]
    union = minimise(queries)
    assert all(any(subsumes(kept, query) for kept in union) for query in queries)
    assert all(any(subsumes(query, kept) for query in queries) for kept in union)
    assert not any(subsumes(one, other) for one, other in permutations(union, 2))


def test_paths_that_differ_are_told_apart_without_a_search(monkeypatch):
    monkeypatch.setattr(containment, "MAX_COMPARISONS", 0)
    assert len(minimise(paths(5))) == 32


def test_minimising_stops_past_the_limit():
    singles = [Rule(Atom("q", (X[0],)), (Atom(f"A{n}", (X[0],)),)) for n in range(50)]
    assert len(minimise(singles, limit=10)) == 11


def test_too_many_comparisons_are_refused(monkeypatch):
    monkeypatch.setattr(containment, "MAX_COMPARISONS", 3)
    renamed = [paths(2)[0].substitute({X[1]: Variable(f"y{n}")}) for n in range(9)]
    with pytest.raises(obda.LimitError, match="--method datalog"):
        minimise(renamed)
