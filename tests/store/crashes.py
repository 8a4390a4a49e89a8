"""A state machine that writes to both modes and to a plain table, kills something, writes again, and compares.

The seed settles the operations. Where in one a kill lands depends on the clock too, and so does the order of the
kills, since one that came too late is tried again.
"""

import csv
import io
import random
from collections import Counter
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from itertools import count, cycle, islice, product
from typing import NamedTuple

import obda
from tests.driver import XSD
from tests.oracle import certain_answers
from tests.store.operations import (
    BASES,
    CLASSES,
    EVERYDAY,
    FRESH_START,
    ONTOLOGIES,
    ROLES,
    SAVED,
    TAGGED,
    Operations,
    Setup,
    write_ontology,
)
from tests.store.processes import SERVER_TARGETS, TARGETS, Processes

KILLS = tuple(product(TARGETS, ("during", "between")))

# How many kills the knowledge bases live through before they are dropped.
_LIFETIMES = (5, 2, 20)

_FAULTY = "q(?x) :- Faulty(?x)"
_QUERIES = (_FAULTY, SAVED, "q(?x, ?n) :- Part(?x), size(?x, ?n)")

# The trigger keeps the table a set, so the text of a transaction needs no change to run on it.
_PLAIN = """
CREATE SCHEMA kb;
CREATE TABLE kb.assertion (subject text, predicate text, object text, datatype text, language text);
CREATE PROCEDURE kb.refresh() LANGUAGE sql AS '';
CREATE FUNCTION kb.deduplicate() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM kb.assertion WHERE ctid NOT IN (SELECT min(ctid) FROM kb.assertion AS fact GROUP BY fact);
    RETURN NULL;
END $$;
CREATE TRIGGER deduplicate AFTER INSERT OR UPDATE ON kb.assertion EXECUTE FUNCTION kb.deduplicate();
"""


class State(NamedTuple):
    setup: Setup | None
    facts: Counter

    def answers(self, query):
        return _certain(self.setup.ontology, frozenset(self.facts), query)


@contextmanager
def crashing(folder, seed):
    """A machine with a server of its own in `folder`. Any error gets the seed and the history as a note."""
    with ExitStack() as stack:
        processes = Processes(folder / "db", stack, lambda url: _rehearse(url, folder))
        machine = Machine(processes, folder, seed)
        try:
            yield machine
        except Exception as error:
            error.add_note("\n".join([*machine.history, f"-- Seed {seed} fails here: {error}"]))
            raise


def _rehearse(url, folder):
    """obda imports its parts when they are first used. After this, no forked client has to."""
    with obda.connect(url, kb="rehearsal") as kb:
        kb.init(write_ontology(folder, "Linear"))
        kb.load(("a", "feeds", "b"))
        kb.create_view("saved", SAVED)
        kb.drop()


class Machine:
    def __init__(self, processes, folder, seed):
        self.operations, self.kills, self.interrupted = Counter(), Counter(), Counter()
        self.history = []
        self._processes, self._observer = processes, processes.observer
        self._rng = random.Random(seed)
        self._source = Operations(self._rng, folder)
        self._durations = {}
        self._misses = 0
        self._observer.sql("plain", _PLAIN)

    def run(self, kills):
        for kinds, position, kill in islice(self._rounds(), kills):
            for index, kind in enumerate(kinds):
                self._perform(kind, kill if index == position else None)
            self.operations.update(kinds)
            self._write_again()

    def _rounds(self):
        """For each kill, some kinds of operation and the position of the one that it comes during or after."""
        rng = self._rng
        deck = (kind for _ in count() for kind in rng.sample(EVERYDAY, len(EVERYDAY)))
        for lifetime, interrupting in zip(cycle(_LIFETIMES), cycle((False, True))):
            if interrupting:
                yield FRESH_START, rng.randrange(len(FRESH_START)), (rng.choice(TARGETS), "during")
            else:
                # What a new object has not logged is lost only until the first checkpoint, and recovery makes one.
                yield FRESH_START, len(FRESH_START) - 1, (rng.choice(SERVER_TARGETS), "between")
            for _ in range(lifetime - 1):
                kinds = list(islice(deck, rng.randint(1, 3)))
                yield kinds, len(kinds) - 1, min(KILLS, key=lambda kill: self.kills[kill])

    def _write_again(self):
        for kind in self._rng.sample(("write again in sql", "write again by call"), 2):
            self._perform(kind)
        self._compare_everything()
        self._perform("refresh")
        self._compare_everything()
        for name in BASES:
            self._compare_proof(name, self._expected(name))

    def _perform(self, kind, kill=None):
        """Run one operation on the table, and then on each knowledge base. Only the second of them is interrupted."""
        first, second = self._rng.sample(BASES, 2)
        moment = self._rng.triangular(0, 1, 1)  # Most often near the end, where the commit is.
        before = self._expected(second)
        operation = self._source.draw(kind, before.facts)
        self.history.append(f"-- {kind}\n{operation}")
        self._observer.perform("plain", operation)
        took = self._timed(first, kind, operation)
        if kill is None:
            self._timed(second, kind, operation)
        elif kill[1] == "between":
            self.history.append(f"-- kill the {kill[0]}")
            self._processes.perform_and_kill(second, operation, kill[0])
            self.kills[kill] += 1
        else:
            # Each miss in a row halves the delay, so that every kind of kill gets to interrupt something.
            delay = moment * self._durations.get(self._key(second, kind), took) / 2**self._misses
            self._interrupt(second, operation, kill[0], delay, before)
        for name in BASES:
            self._compare_state(name, self._expected(name), operation.refreshes)

    def _timed(self, name, kind, operation):
        took = self._durations[self._key(name, kind)] = self._processes.perform(name, operation)
        return took

    def _key(self, name, kind):
        setup = self._source.setups[name]
        return kind, setup and setup.mode

    def _interrupt(self, name, operation, target, delay, before):
        self.history.append(f"-- kill the {target}, {delay * 1000:.1f} ms into that on {name}")
        in_time, acknowledged = self._processes.perform_and_kill(name, operation, target, delay)
        self.kills[target, "during" if in_time else "too late"] += 1
        self._misses = 0 if in_time else self._misses + 1
        if acknowledged:
            if in_time:
                self._record("acknowledged all the same")
            return
        after = self._expected(name)
        committed = before != after == self._observed(name)
        if before == after:
            self._record("no change either way")
        else:
            self._record("committed" if committed else "not committed")
        # Doing it again could mend what was half done, so look first.
        state = after if committed else before
        self._compare_state(name, state, committed and operation.refreshes)
        if state.setup:
            self._compare_answers(name, state)
        if not committed:
            self._processes.perform(name, operation)

    def _record(self, outcome):
        self.history.append(f"-- {outcome}")
        self.interrupted[outcome] += 1

    def _expected(self, name):
        return State(self._source.setups[name], Counter(self._observer.sql("plain", "TABLE kb.assertion")))

    def _observed(self, name):
        kb, sql = self._observer.bases[name], self._observer.sql
        if not sql(name, "SELECT nspname FROM pg_namespace WHERE nspname = 'kb'"):
            return State(None, Counter())
        ontology = " and ".join(view for view in self._views(name) if view in ONTOLOGIES)
        setup = Setup(kb.status().mode, ontology, tuple(kb.views()))
        return State(setup, Counter(sql(name, "TABLE kb.assertion")))

    def _views(self, name):
        return [view for (view,) in self._observer.sql(name, "SELECT view_name FROM kb.vocabulary") if view]

    def _compare_state(self, name, state, refreshed):
        found = self._observed(name)
        assert found.setup == state.setup, f"{name} is {found.setup}, and should be {state.setup}"
        _compare(name, state, "kb.assertion", found.facts, state.facts)
        if state.setup:
            status = self._observer.bases[name].status()
            assert status.facts == len(state.facts) and status.consistent, f"{name} has {status!r}"
            if refreshed or status.mode == "virtual":
                assert not status.stale, f"{name} is stale"

    def _compare_everything(self):
        for name in BASES:
            state = self._expected(name)
            self._observer.bases[name].export(out := io.StringIO())
            _, *rows = csv.reader(out.getvalue().splitlines())
            _compare(name, state, "the export", map(_as_stored, rows), state.facts)
            self._compare_answers(name, state)

    def _compare_answers(self, name, state):
        """Answers are right or say that they are stale. Views cannot say so, and leave it to the status."""
        kb = self._observer.bases[name]
        stale = kb.status().stale
        for query in _QUERIES:
            answers = kb.query(query)
            if not (stale and answers.stale):
                assert answers.complete and not answers.stale, f"{name} doubts {query}: {answers.reasons}"
                _compare(name, state, query, (tuple(map(str, row)) for row in answers), state.answers(query))
        if stale:
            return
        # A class that the ontology lacks has no view yet if only SQL has written it.
        classes = {*CLASSES, *(view for view in self._views(name) if view.startswith("Novel"))}
        views = {f'TABLE kb."{class_}"': f"q(?x) :- {class_}(?x)" for class_ in sorted(classes)}
        for predicate in *ROLES, "size":
            views[f"SELECT subject, object FROM kb.{predicate}"] = f"q(?x, ?y) :- {predicate}(?x, ?y)"
        views |= {f"TABLE kb.{view}": SAVED for view in state.setup.views}
        for select, query in views.items():
            _compare(name, state, select, self._observer.sql(name, select), state.answers(query))

    def _compare_proof(self, name, state):
        if answers := sorted(state.answers(_FAULTY)):
            assert self._observer.bases[name].prove(_FAULTY, self._rng.choice(answers)).steps


@lru_cache(maxsize=100)
def _certain(ontology, facts, query):
    """The oracle has no values, so it gets each as an individual, about which no axiom says anything."""
    axioms = ONTOLOGIES[ontology].replace("DataSome", "ObjectSome").replace("xsd:integer", "owl:Thing")
    return certain_answers(axioms, {fact[:3] for fact in facts}, query)


def _as_stored(exported):
    *triple, datatype, language = exported
    return *triple, TAGGED if language else datatype.replace("xsd:", XSD) or None, language or None


def _compare(name, state, what, found, expected):
    """As multisets, so that a row that comes twice is a difference too."""
    found, expected = Counter(found), Counter(expected)
    assert found == expected, (
        f"in {name}, {state.setup}, {what} lacks {list(expected - found)} and has {list(found - expected)} too many"
    )
