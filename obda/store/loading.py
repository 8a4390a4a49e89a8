"""Facts into PostgreSQL by COPY, in bounded memory.

Terms get ids here, from a block that is reserved for this load. A first load copies straight into the tables,
with their indexes dropped. Any other copies into temporary tables, and merges those with what is stored.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, ExitStack
from itertools import count, islice
from sys import getsizeof

from psycopg import Copy

from obda.errors import InputError
from obda.logic.facts import Batch
from obda.logic.terms import SAME_AS
from obda.logic.vocabulary import Entity
from obda.store.connection import Connection, one
from obda.store.refresh import finish_bulk
from obda.store.state import State
from obda.store.transaction import Transaction

MAX_TERM_BYTES = 650_000_000
"""Past this, terms in memory are forgotten. One that comes again is merged in the database, which is slow."""

_BYTES_PER_TERM = 170
"""Beside its text: two objects, and an entry in a dictionary."""

_FLUSH_AT = 4_000_000
_ESCAPES = str.maketrans({"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r"})

PredicateIds = Callable[[str, int], int]


def load_first(tx: Transaction, batches: Iterable[Batch], predicates: PredicateIds) -> int:
    """Add facts and derive everything anew. Returns how many were new. The caller holds the exclusive lock."""
    connection, state = tx.connection, tx.state
    connection.execute("SELECT _dematerialize()")
    copier = _Copier(connection, state, predicates, "")
    connection.execute("SELECT _drop_term_indexes(), _renew_empty_tables()")
    copier.copy(batches, adding=True)
    connection.execute("SELECT _index_terms()")
    return copier.facts - finish_bulk(connection, state.mode)


def load_more(
    tx: Transaction, batches: Iterable[Batch], predicates: PredicateIds, *, adding: bool
) -> tuple[int, int]:
    """Record additions or removals. Returns how many facts changed, and how many were so already."""
    tx.connection.execute("SELECT _stage()")
    _Copier(tx.connection, tx.state, predicates, "pg_temp._new").copy(batches, adding=adding)
    [(changed, unchanged)] = tx.connection.execute("SELECT * FROM _write_staged(%s)", [adding])
    return changed, unchanged


def check_stored_facts(connection: Connection, state: State) -> None:
    """Refuse a new ontology under which a stored fact could not be stated at all."""
    misfit = connection.execute(
        """SELECT p.short_name, p.kind FROM _predicate p JOIN _asserted_edge ON role = p.id
        WHERE (p.kind = 'data property' AND object > 0) OR (p.kind = 'object property' AND object < 0) LIMIT 1"""
    ).fetchone()
    if misfit:
        raise InputError(
            f"the ontology makes {misfit[0]} {'a data' if misfit[1] == 'data property' else 'an object'} property, but "
            "stored facts use it the other way; remove those facts first, and load them again afterwards"
        )
    pairs = connection.execute(
        """SELECT s.value, o.value FROM _asserted_edge JOIN _term s ON s.id = subject JOIN _term o ON o.id = object
        WHERE role = _same()"""
    )
    _check_same(pairs, state)


def _check_same(pairs: Iterable[Sequence[str]], state: State) -> None:
    for pair in pairs if state.unique_names else ():
        mergeable = state.mode == "materialized" and any(name.startswith("_:") for name in pair)
        if pair[0] != pair[1] and not mergeable:
            raise InputError(
                f"{pair[0]} owl:sameAs {pair[1]} contradicts unique names; "
                "run `obda init` with --no-unique-names to let individuals be the same"
            )


def mark_loaded(connection: Connection) -> None:
    connection.execute("UPDATE _state SET loaded = true")


def add_predicate(connection: Connection, entity: Entity, namespace: str) -> int:
    """Give an id to a class or property that only the data has."""
    bare = entity.iri.removeprefix(namespace)
    name = bare if bare != entity.iri and bare.replace("-", "_").isidentifier() else f"<{entity.iri}>"
    adding = "SELECT id FROM _add_predicate(%s, %s, %s, %s)"
    return int(one(connection, adding, entity.iri, entity.kind, name, list(entity.labels)))


class _Copier:
    def __init__(self, connection: Connection, state: State, predicates: PredicateIds, prefix: str) -> None:
        self.facts = 0
        self._connection = connection
        self._state = state
        self._predicates = predicates
        self._predicate_ids: dict[tuple[str, int], int] = {}
        self._open = ExitStack()
        self._edges: Copy | None = None
        self._prefix = prefix
        first = one(connection, "SELECT _reserve_term_ids()")
        self._individual_ids = map(str, count(first))
        self._value_ids = map(str, count(-first, -1))
        self._known: dict[tuple[str, str], dict[str, str]] = {}
        self._bytes: Counter[tuple[str, str]] = Counter()
        self._text: dict[str, list[str]] = defaultdict(list)
        self._size = 0

    def copy(self, batches: Iterable[Batch], *, adding: bool) -> None:
        with self._open:
            for batch in batches:
                if adding and batch.predicate == SAME_AS:
                    _check_same(zip(batch.subjects, batch.objects or (), strict=True), self._state)
                self._write(batch)
                if self._size > _FLUSH_AT:
                    self._flush()
        self._flush()

    def _write(self, batch: Batch) -> None:
        self.facts += len(batch.subjects)
        end = f"\t0\t{self._predicate(batch.predicate, 1 if batch.objects is None else 2)}\n"
        subjects = self._ids(batch.subjects, "", "")
        if batch.objects is None:
            self._add("_member", end.join(subjects) + end)
        else:
            objects = self._ids(batch.objects, batch.datatype, batch.language)
            self._send_edges(end.join(map("\t".join, zip(subjects, objects, strict=True))) + end)

    def _predicate(self, iri: str, arity: int) -> int:
        if (iri, arity) not in self._predicate_ids:
            self._end_edges()  # An unknown one is registered over this connection.
            self._predicate_ids[iri, arity] = self._predicates(iri, arity)
        return self._predicate_ids[iri, arity]

    def _send_edges(self, text: str) -> None:
        """Only one COPY can be open. It is that of the largest table, which the server fills while Python reads on."""
        self._edges = self._edges or self._open.enter_context(self._copying("_edge"))
        self._edges.write(text.encode())
        self._size += len(text)

    def _end_edges(self) -> None:
        self._edges = None
        self._open.close()

    def _copying(self, table: str) -> AbstractContextManager[Copy]:
        return self._connection.cursor().copy(f"COPY {self._prefix}{table} FROM STDIN".encode())

    def _ids(self, spellings: list[str], datatype: str, language: str) -> list[str]:
        """One lookup for each spelling. Those that were missing are then the last in the dictionary."""
        fresh = self._value_ids if datatype else self._individual_ids
        known = self._known.setdefault((datatype, language), defaultdict(fresh.__next__))
        before = len(known)
        found = list(map(known.__getitem__, spellings))
        if added := len(known) - before:
            new, ids = (list(islice(reversed(part), added))[::-1] for part in (known.keys(), known.values()))
            joined = "\0".join(new)
            self._bytes[datatype, language] += getsizeof(joined) + added * _BYTES_PER_TERM
            escaped = joined.translate(_ESCAPES).split("\0") if any(c in joined for c in "\\\t\n\r") else new
            end = f"\t{datatype.translate(_ESCAPES)}\t{language.translate(_ESCAPES)}\n"
            self._add("_term", end.join(map("\t".join, zip(ids, escaped, strict=True))) + end)
        return found

    def _add(self, table: str, text: str) -> None:
        self._text[table].append(text)
        self._size += len(text)

    def _flush(self) -> None:
        self._end_edges()
        for table, pieces in self._text.items():
            with self._copying(table) as copy:
                copy.write("".join(pieces).encode())
        self._text.clear()
        self._size = 0
        # Values go first. Where there are many, few of them come again, but most individuals do.
        for kind in sorted(self._bytes, reverse=True) if self._bytes.total() > MAX_TERM_BYTES else ():
            if kind != ("", "") or self._bytes.total() > 0.9 * MAX_TERM_BYTES:
                del self._known[kind], self._bytes[kind]
