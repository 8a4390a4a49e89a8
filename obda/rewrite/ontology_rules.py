"""An ontology as Datalog over asserted facts: the views of the canonical interpretation's named part.

    Student ⊑ Person,  ∃advisor ⊑ Student   become   certain Person(?x) :- Person(?x) .
                                                     certain Person(?x) :- Student(?x) .
                                                     certain Person(?x) :- advisor(?x, ?y) .

For DL-Lite these are the first-order queries of the combined approach. Hierarchies are flattened, so that a
class reads all of its subclasses in one scan and rules that could add nothing to it fall away. That also removes
the cycle that each definition A ≡ B ⊓ ∃r.C seems to have.

The name of a derived predicate is made of words. `certain A` is all that follows for a class and `all P` for
a property, while `direct P` leaves out what only a chain implies.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from obda.logic.axioms import DisjointRoles, Role
from obda.logic.datalog import FITS, MISFITS, SAME_VALUE, Program, Rule
from obda.logic.normal_form import Conjunction, Count, Loop, LoopTest, Nominal, NormalForm, Step, Value
from obda.logic.queries import Atom
from obda.logic.terms import NOTHING, SAME_AS, THING, Literal, Term, Variable
from obda.reason.chains import automaton
from obda.reason.names import AuxiliaryNames
from obda.rewrite.el.flatten import Flattener
from obda.rewrite.el.tbox import ClassRules

X, Y, Z = Variable("x"), Variable("y"), Variable("z")


def certain(name: str, term: Term) -> Atom:
    return Atom(f"certain {name}", (term,))


def along(role: Role, source: Term, target: Term, kind: str = "direct") -> Atom:
    return Atom(f"{kind} {role.name}", (target, source) if role.inverse else (source, target))


class OntologyRules:
    """With `typed` off the facts are in plain tables, whose values have no datatypes to test."""

    def __init__(
        self,
        form: NormalForm,
        gains: Iterable[Conjunction],
        signature: frozenset[str] | None = None,
        *,
        typed: bool = True,
    ) -> None:
        self.form = form
        self.meanings = dict(form.meanings)
        self._typed = typed
        self._derived_edges: dict[str, list[Loop | Value]] = defaultdict(list)
        self._special: dict[str, list[Rule]] = defaultdict(list)
        self._starts: dict[Role, str] = {}
        self._paths: dict[str, list[Rule]] = {}
        self._flat: Flattener | None = None
        self.untested: dict[str, Step] = {}
        """By their heads, the datatype tests that plain tables pass only through a range."""
        steps = []
        for inclusion in form.inclusions:
            if isinstance(inclusion, Loop | Value):
                self._derived_edges[inclusion.role.name].append(inclusion)
            if isinstance(inclusion, Step) and inclusion.filler not in form.data_ranges:
                steps.append(inclusion)
            elif isinstance(inclusion, Step | Count | LoopTest | Nominal | DisjointRoles):
                self._add_special(inclusion)
        for name, datatype in form.data_ranges.items():
            if typed and isinstance(datatype, str):
                self._add(NOTHING, X, certain(name, X), Atom(MISFITS, (X, datatype)))
        opaque = frozenset([*self._special, *self._derived_edges])
        self.classes = ClassRules(
            (*form.of_shape(Conjunction), *gains), tuple(steps), form.roles, signature, opaque
        )

    def program(self, atoms: Iterable[Atom], classes: ClassRules, *, flatten: bool = True) -> Program:
        """The definitions that these atoms need."""
        atoms = list(atoms)
        goals = [atom.predicate.partition(" ")[2] for atom in atoms if len(atom.terms) == 1]
        goals += self.asked_outside_el()
        flat = self._flattener(classes, goals) if flatten else None

        definitions: dict[str, tuple[Rule, ...]] = {}
        for atom in atoms:
            if atom.predicate not in definitions and (rules := self._define(atom, classes, flat)) is not None:
                definitions[atom.predicate] = tuple(dict.fromkeys(rules))
                atoms += [used for rule in definitions[atom.predicate] for used in rule.body]
        return Program(definitions)

    def asked_outside_el(self) -> list[str]:
        return [
            *(rule.body for rules in self._derived_edges.values() for rule in rules),
            *self.form.data_ranges,
        ]

    def _flattener(self, classes: ClassRules, goals: Sequence[str]) -> Flattener:
        """The largest so far is kept, since in a tangled ontology most classes have the same module."""
        if classes is not self.classes:
            return Flattener(classes, goals)
        if self._flat and self._flat.concepts >= set(goals):
            return self._flat
        found = Flattener(classes, goals)
        if not self._flat or len(found.concepts) > len(self._flat.concepts):
            self._flat = found
        return found

    def _define(self, atom: Atom, classes: ClassRules, flat: Flattener | None) -> Iterable[Rule] | None:
        kind, _, name = atom.predicate.partition(" ")
        match kind, len(atom.terms):
            case "certain", 1 if name == THING:
                return self._individuals()
            case "certain", 1:
                sources, rules = flat.collect(name) if flat else ([name], classes.by_head.get(name, []))
                return self._class(atom.predicate, sources, rules, classes)
            case "all", 2 if not self.form.roles.is_simple(Role(name)):
                return [Rule(Atom(atom.predicate, (X, Y)), (Atom(self._path(Role(name)), (X, Y)),))]
            case "all", 2:
                return [Rule(Atom(atom.predicate, (X, Y)), (along(Role(name), X, Y),))]
            case "direct", 2:
                return self._edges(atom.predicate, Role(name), classes)
            case "path", 2:
                return self._paths[atom.predicate]
        return None

    def _class(
        self, predicate: str, sources: Iterable[str], rules: Iterable[Conjunction | Step], classes: ClassRules
    ) -> Iterator[Rule]:
        head = Atom(predicate, (X,))
        for name in sources:
            if classes.is_stored(name):
                yield Rule(head, (Atom(name, (X,)),))
            for rule in self._special.get(name, ()):
                yield rule._replace(head=Atom(predicate, rule.head.terms))
        for inclusion in rules:
            match inclusion:
                case Conjunction(body):
                    yield Rule(head, tuple(certain(name, X) for name in body))
                case Step(role, filler) if filler != THING:
                    yield Rule(head, (along(role, X, Y), certain(filler, Y)))
                case Step(role):
                    for edge in self._edges("", role, classes):
                        yield edge._replace(head=Atom(predicate, edge.head.terms[:1]))

    def _edges(self, predicate: str, role: Role, classes: ClassRules) -> Iterator[Rule]:
        for sub in self.form.roles.subroles(role):
            if classes.is_stored(sub.name):
                yield Rule(Atom(predicate, (X, Y)), (Atom(sub.name, (Y, X) if sub.inverse else (X, Y)),))
            for rule in self._derived_edges.get(sub.name, ()):
                ends = (X, X if isinstance(rule, Loop) else rule.value)
                yield Rule(
                    Atom(predicate, ends if rule.role == sub else ends[::-1]), (certain(rule.body, X),)
                )

    def _individuals(self) -> Iterator[Rule]:
        yield Rule(certain(THING, X), (Atom(THING, (X,)),))
        for nominal in self.form.of_shape(Nominal):
            yield Rule(certain(THING, nominal.individual), ())

    def _path(self, role: Role) -> str:
        """The pairs that chains imply, by the role's automaton. Each rule takes one edge, so it is linear."""
        if role not in self._starts:
            start, moves, final = automaton(self.form, AuxiliaryNames(self.meanings), role)
            self._starts[role] = f"path {start}"
            onward = {source for source, _, _ in moves}
            for source, letter, target in moves:
                head = Atom(f"path {source}", (X, Z))
                rules = self._paths.setdefault(head.predicate, [])
                if target in final:
                    rules.append(Rule(head, (along(letter, X, Z),)))
                if target in onward:
                    rules.append(Rule(head, (along(letter, X, Y), Atom(f"path {target}", (Y, Z)))))
        return self._starts[role]

    def _add_special(self, inclusion: Step | Count | LoopTest | Nominal | DisjointRoles) -> None:
        def pair(role: Role, target: Term) -> Atom:
            return along(role, X, target, "all")

        match inclusion:
            case Count(count, role, head) if role.name != SAME_AS:
                self._special[head].append(Rule(certain(head, X), (pair(role, Y),), count))
            case LoopTest(role, head):
                self._add(head, X, pair(role, X))
            case Nominal(individual, head):
                self._add(head, individual)
            case DisjointRoles(first, second) if self._typed and first.name in self.form.data_roles:
                self._add(NOTHING, X, pair(first, Y), pair(second, Z), Atom(SAME_VALUE, (Y, Z)))
            case DisjointRoles(first, second):
                self._add(NOTHING, X, pair(first, Y), pair(second, Y))
            case Step(role, filler, head):
                values = self.form.data_ranges[filler]
                if self._typed:
                    self._add(
                        head,
                        X,
                        pair(role, Y),
                        Atom(SAME_VALUE if isinstance(values, Literal) else FITS, (Y, values)),
                    )
                elif isinstance(values, Literal):
                    self._add(head, X, pair(role, values))
                else:
                    self.untested[head] = inclusion

    def _add(self, head: str, term: Term, *body: Atom) -> None:
        self._special[head].append(Rule(certain(head, term), body))
