"""Seeded writes, for two knowledge bases and for a plain table that shows what they have to hold."""

from dataclasses import dataclass, field, replace
from itertools import count
from operator import methodcaller

import rdflib
from psycopg.sql import Literal

from tests.driver import XSD
from tests.oracle import ontology_text

BASES = ("one", "two")
CLASSES = ("Part", "Worn", "Faulty", "Sensor", "Measured")
ROLES = ("feeds", "has")
INTEGER, TAGGED = XSD + "integer", str(rdflib.RDF.langString)

# All are EL, so that both modes are complete. A name is declared as a class, and tells which is installed.
ONTOLOGIES = {
    "Linear": """SubClassOf(ObjectSomeValuesFrom(:feeds :Faulty) :Faulty)
        SubClassOf(ObjectIntersectionOf(:Worn :Measured) :Faulty)
        SubClassOf(:Part ObjectSomeValuesFrom(:has :Sensor))
        SubClassOf(DataSomeValuesFrom(:size xsd:integer) :Measured)""",
    "Transitive": """TransitiveObjectProperty(:has) SubObjectPropertyOf(:feeds :has)
        ObjectPropertyRange(:feeds :Part)
        SubClassOf(:Measured ObjectSomeValuesFrom(:has ObjectIntersectionOf(:Sensor :Worn)))
        SubClassOf(ObjectIntersectionOf(:Part ObjectSomeValuesFrom(:has :Worn)) :Faulty)""",
    "Branching": """SubClassOf(:Worn :Faulty) SubClassOf(:Faulty ObjectSomeValuesFrom(:has :Sensor))
        SubClassOf(DataSomeValuesFrom(:size xsd:integer) :Part)
        SubClassOf(
            ObjectIntersectionOf(ObjectSomeValuesFrom(:feeds :Worn) ObjectSomeValuesFrom(:has :Worn)) :Worn
        )""",
}
SAVED = "q(?x) :- has(?x, ?y), Sensor(?y)"

LEVELS = ("read committed", "repeatable read", "serializable")
STATEMENTS = (
    "insert one",
    "insert many",
    "insert from select",
    "copy",
    "delete some",
    "delete an individual",
    "shift numbers",
    "swap ends",
    "rename",
    "change class",
    "update from",
    "delete and insert shifted",
    "delete and insert swapped",
)
TRANSACTIONS = (*LEVELS, "refresh inside", "roll back", "call refresh")
CALLS = ("update", "update without refresh", "load", "refresh", "full refresh", "init", "swap modes")
EVERYDAY = (*STATEMENTS, *TRANSACTIONS, *CALLS)
FRESH_START = ("drop", "create", "save a view", "first load")


@dataclass(frozen=True)
class Operation:
    """One transaction. In its SQL, `kb.` stands for the schema, and the rows of a COPY follow on their own lines."""

    sql: list
    calls: dict = field(default_factory=dict)
    """By knowledge base, a call of the API. Then the SQL is for the plain table alone, and has the same effect."""
    refreshes: bool = False

    def __str__(self):
        calls = [f"{name}: {call}" for name, call in self.calls.items()]
        return "\n".join(calls or [f"{statement};" for statement in self.sql])


@dataclass(frozen=True)
class Setup:
    """All that a knowledge base holds besides its facts."""

    mode: str
    ontology: str
    views: tuple = ()


class Operations:
    """Each kind of operation is the method of that name. `setups` is as it will be once the last has been done."""

    def __init__(self, rng, folder):
        self.setups = dict.fromkeys(BASES)
        self._rng, self._folder = rng, folder
        self._serial = count(1)
        self._facts = []

    def draw(self, kind, facts):
        self._facts = sorted(facts, key=str)
        drawn = self._draw(kind)
        return Operation([drawn]) if isinstance(drawn, str) else drawn

    def _draw(self, kind):
        return getattr(self, kind.replace(" ", "_"))()

    # Single statements. Those that change many rows make some of them into others that they also change.

    def insert_one(self):
        return _insert(self._new_facts(1)[:1])

    def insert_many(self):
        return _insert(self._new_facts(self._rng.choice((2, 4, 20))) + self._old_facts(2))

    def insert_from_select(self):
        return f"""INSERT INTO kb.assertion (subject, predicate, object)
            SELECT object, 'feeds', subject FROM kb.assertion WHERE predicate = '{self._role()}'"""

    def copy(self):
        rows = self._new_facts(4) + self._old_facts(2)
        lines = (",".join(cell or "" for cell in row) for row in rows + rows[:1])
        return "\n".join(["COPY kb.assertion FROM STDIN (FORMAT csv)", *lines])

    def delete_some(self):
        return _delete(self._old_facts(len(self._facts) // 3) + self._new_facts(1))

    def delete_an_individual(self):
        return f"DELETE FROM kb.assertion WHERE '{self._old_individual()}' IN (subject, object)"

    def shift_numbers(self):
        step = self._rng.choice("+-")
        return f"UPDATE kb.assertion SET object = (object::int {step} 1)::text WHERE predicate = 'size'"

    def swap_ends(self):
        return f"UPDATE kb.assertion SET subject = object, object = subject WHERE predicate IN {ROLES}"

    def rename(self):
        old, new = self._old_individual(), self._individual()
        return f"""UPDATE kb.assertion SET subject = CASE subject WHEN '{old}' THEN '{new}' ELSE subject END,
            object = CASE object WHEN '{old}' THEN '{new}' ELSE object END WHERE '{old}' IN (subject, object)"""

    def change_class(self):
        first, second = self._rng.sample(CLASSES, 2)
        return f"""UPDATE kb.assertion
            SET object = CASE object WHEN '{first}' THEN '{second}' ELSE '{self._class()}' END
            WHERE predicate = 'rdf:type' AND object IN ('{first}', '{second}')"""

    def update_from(self):
        ring = list(dict.fromkeys(self._old_individual() for _ in range(4)))
        moves = _values(zip(ring, ring[1:] + ring[:1], strict=True))
        return f"UPDATE kb.assertion SET subject = next FROM ({moves}) AS m (last, next) WHERE subject = last"

    def delete_and_insert_shifted(self):
        """The notes come back as they were."""
        shifted = "CASE predicate WHEN 'size' THEN (object::int + 1)::text ELSE object END"
        return f"""WITH d AS (DELETE FROM kb.assertion WHERE predicate IN ('size', 'note') RETURNING *)
            INSERT INTO kb.assertion SELECT subject, predicate, {shifted}, datatype, language FROM d"""

    def delete_and_insert_swapped(self):
        return f"""WITH d AS (DELETE FROM kb.assertion WHERE predicate IN {ROLES} RETURNING *)
            INSERT INTO kb.assertion SELECT object, predicate, subject FROM d"""

    # Transactions.

    def read_committed(self):
        return self._transaction("read committed")

    def repeatable_read(self):
        return self._transaction("repeatable read")

    def serializable(self):
        return self._transaction("serializable")

    def refresh_inside(self):
        return self._transaction(self._rng.choice(LEVELS), refreshes=2)

    def roll_back(self):
        return self._transaction(self._rng.choice(LEVELS), refreshes=self._rng.randrange(2), end="ROLLBACK")

    def call_refresh(self):
        return Operation(["CALL kb.refresh()"], refreshes=True)

    def _transaction(self, level, refreshes=0, end="COMMIT"):
        first, kept, undone, last = map(self._draw, self._rng.choices(STATEMENTS, k=4))
        # The names that a rollback took back come again, and have to be new again.
        again = _insert(self._new_facts(2))
        body = [
            first,
            "SAVEPOINT a",
            kept,
            "SAVEPOINT b",
            again,
            undone,
            "ROLLBACK TO b",
            "RELEASE a",
            again,
            last,
        ]
        for _ in range(refreshes):
            body.insert(self._rng.randint(0, len(body)), "CALL kb.refresh()")
        return Operation([f"BEGIN ISOLATION LEVEL {level}", *body, end])

    # The API.

    def update(self):
        return self._update(self._new_facts(3) + self._old_facts(2), self._old_facts(4), refresh=True)

    def update_without_refresh(self):
        return self._update(self._new_facts(3) + self._old_facts(2), self._old_facts(4), refresh=False)

    def load(self, groups=5):
        rows = self._new_facts(groups) + self._old_facts(2) + self._newcomer()
        return _call([_insert(rows)], methodcaller("load", _triples(rows)))

    def refresh(self):
        return _call([], methodcaller("refresh"))

    def full_refresh(self):
        return _call([], methodcaller("refresh", full=True))

    def init(self):
        return self._init(self.setups.values())

    def swap_modes(self):
        return self._init(reversed(self.setups.values()))

    def drop(self):
        self.setups = dict.fromkeys(BASES)
        return _call(["DELETE FROM kb.assertion"], methodcaller("drop"))

    def create(self):
        return self._init([Setup("materialized", None), Setup("virtual", None)])

    def save_a_view(self):
        self.setups = {name: replace(setup, views=("saved",)) for name, setup in self.setups.items()}
        return _call([], methodcaller("create_view", "saved", SAVED))

    def first_load(self):
        return self.load(groups=20)

    def _update(self, add, remove, refresh):
        call = methodcaller("update", add=_triples(add), remove=_triples(remove), refresh=refresh)
        return _call([_delete(remove), _insert(add)], call, refreshes=refresh)

    def _init(self, setups):
        ontology = self._rng.choice(list(ONTOLOGIES))
        self.setups = {name: replace(old, ontology=ontology) for name, old in zip(BASES, setups, strict=True)}
        path = write_ontology(self._folder, ontology)
        calls = {name: methodcaller("init", path, mode=setup.mode) for name, setup in self.setups.items()}
        return Operation([], calls, refreshes=True)

    # After a kill. SQL and the API need not take their ids from one source, so each gets its turn.
    # Nothing comes before the new names, since even a removal may use up the ids that would be given twice.

    def write_again_in_sql(self):
        return Operation(["BEGIN", _insert(self._newcomer()), _delete(self._old_facts(1)), "COMMIT"])

    def write_again_by_call(self):
        return self._update(self._newcomer(), [], refresh=False)

    # Facts, as rows of kb.assertion.

    def _newcomer(self):
        name = self._new("i")
        return [
            (name, "rdf:type", self._new("Novel"), None, None),
            (name, "feeds", self._old_individual(), None, None),
            (name, "size", self._new_number(), INTEGER, None),
        ]

    def _old_facts(self, number):
        return self._rng.sample(self._facts, min(number, len(self._facts)))

    def _new_facts(self, groups):
        """They come in groups that a shift or a swap maps onto themselves. Some may be stored already."""
        rng, rows = self._rng, []
        names = [self._individual() for _ in range(groups // 2 + 2)]
        for _ in range(groups):
            x, y, role = rng.choice(names), rng.choice(names), self._role()
            low = int(rng.choice(("1", self._new_number())))
            rows += rng.choice(
                [
                    [(x, "rdf:type", self._class(), None, None) for _ in range(2)],
                    [(x, role, y, None, None)],
                    [(x, role, y, None, None), (y, role, x, None, None)],
                    [
                        (x, "size", str(number), INTEGER, None)
                        for number in rng.sample(range(low, low + 3), 3)
                    ],
                    [(x, "note", y, TAGGED, rng.choice(("en", "de")))],
                ]
            )
        return rows

    def _individual(self):
        return self._new("i") if self._rng.random() < 0.3 else self._old_individual()

    def _old_individual(self):
        return self._rng.choice(self._facts)[0] if self._facts else self._new("i")

    def _class(self):
        return self._new("Novel") if self._rng.random() < 0.1 else self._rng.choice(CLASSES)

    def _role(self):
        return self._rng.choice(ROLES)

    def _new_number(self):
        return self._new("") + "00"  # Further from the last one than shifts go.

    def _new(self, stem):
        return f"{stem}{next(self._serial)}"


def write_ontology(folder, name):
    axioms = [
        *(f"Declaration(Class(:{class_}))" for class_ in (name, *CLASSES)),
        *(f"Declaration(ObjectProperty(:{role}))" for role in ROLES),
        "Declaration(DataProperty(:note)) Declaration(DataProperty(:size)) DataPropertyRange(:size xsd:integer)",
        ONTOLOGIES[name],
    ]
    (path := folder / f"{name}.ofn").write_text(f"Prefix(xsd:=<{XSD}>)\n{ontology_text(axioms)}")
    return path


def _call(sql, call, refreshes=True):
    return Operation(sql, dict.fromkeys(BASES, call), refreshes)


def _triples(rows):
    return [(s, p, rdflib.Literal(o, lang=language) if language else o) for s, p, o, _, language in rows]


def _insert(rows):
    return f"INSERT INTO kb.assertion {_values(rows)}"


def _delete(rows):
    if not rows:
        return "DELETE FROM kb.assertion WHERE false"
    keys = ", ".join(f"({_cells((s, p, o, language or ''))})" for s, p, o, _, language in rows)
    return f"DELETE FROM kb.assertion WHERE (subject, predicate, object, coalesce(language, '')) IN ({keys})"


def _values(rows):
    return "VALUES " + ", ".join(f"({_cells(row)})" for row in rows)


def _cells(row):
    return ", ".join(Literal(cell).as_string() for cell in row)
