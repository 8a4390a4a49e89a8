"""An ontology as Datalog over asserted facts: the views of the canonical interpretation's named part.

    Student ⊑ Person,  ∃advisor ⊑ Student   become   certain Person(?x) :- Person(?x) .
                                                     certain Person(?x) :- Student(?x) .
                                                     certain Person(?x) :- advisor(?x, ?y) .

For DL-Lite these are the first-order queries of the combined approach. Hierarchies are flattened, so that a
class reads all of its subclasses in one scan and rules that could add nothing to it fall away. That also removes
the cycle that each definition A ≡ B ⊓ ∃r.C seems to have.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from obda.logic.datalog import Program, Rule
from obda.logic.formulas import stored_atoms
from obda.logic.normal_form import Conjunction, Count, Inclusion, Loop, LoopTest, Nominal, Step, Value
from obda.logic.omissions import Omission
from obda.logic.predicates import Counted, Derived, InDatatype, Means, Predicate, SameMeaning, certain
from obda.logic.queries import Atom
from obda.logic.roles import DisjointRoles, Role
from obda.logic.terms import NOTHING, SAME_AS, THING, Literal, Term, Variable
from obda.logic.theory import CompiledOntology
from obda.logic.work import Budget, OutOfBudget
from obda.reason.automaton import Automaton
from obda.reason.chains import CUT, with_every_chain
from obda.reason.names import AuxiliaryNames
from obda.rewrite.el.flatten import Flattener
from obda.rewrite.el.tbox import ClassRules

X, Y, Z = Variable("x"), Variable("y"), Variable("z")

_UNTESTED = "it tests a datatype, which the values in plain tables do not have"

_SMALL_AUTOMATON = 1_500
"""The budget for spelling out every chain below one property, which comes to 60 moves."""


def member(name: str, term: Term) -> Atom:
    return Atom(certain(name, 1), (term,))


def along(role: Role, source: Term, target: Term, *, whole: bool = False) -> Atom:
    """A direct edge, or with `whole` any pair that follows."""
    predicate = Derived("all" if whole else "direct", role.name)
    return Atom(predicate, (target, source) if role.inverse else (source, target))


class OntologyRules:
    """With `typed` off the facts are in plain tables, whose values have no datatypes to test."""

    def __init__(
        self,
        compiled: CompiledOntology,
        meanings: dict[str, str],
        signature: frozenset[str] | None = None,
        *,
        typed: bool = True,
    ) -> None:
        form, self._cut = (
            with_every_chain(compiled.form, meanings)
            if compiled.mode == "materialized"
            else (compiled.form, [])
        )
        self.form = form
        self.typed = typed
        self._derived_edges: dict[str, list[Loop | Value]] = defaultdict(list)
        self._special: dict[str, list[Rule]] = defaultdict(list)
        self._paths: dict[Predicate, list[Rule]] = {}
        self._flat: Flattener | None = None
        self._untested: dict[str, Step] = {}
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
                self._add(NOTHING, X, member(name, X), Atom(InDatatype(datatype, negated=True), (X,)))
        opaque = frozenset([*self._special, *self._derived_edges])
        self.classes = ClassRules(
            (*form.of_shape(Conjunction), *compiled.derived), tuple(steps), form.roles, signature, opaque
        )

    def flattened(self, wanted: Sequence[Predicate], classes: ClassRules) -> Program:
        """The definitions that these predicates need."""
        goals = [p.name for p in wanted if isinstance(p, Derived) and p.kind == "certain"]
        return self._program(wanted, classes, self._flattener(classes, [*goals, *self.asked_outside_el()]))

    def as_stated(self, wanted: Sequence[Predicate]) -> Program:
        """The same with a rule for each inclusion, where there are too many to flatten."""
        return self._program(wanted, self.classes, None)

    def _program(self, wanted: Sequence[Predicate], classes: ClassRules, flat: Flattener | None) -> Program:
        definitions: dict[Predicate, tuple[Rule, ...]] = {}
        for predicate in (queue := list(wanted)):
            if isinstance(predicate, Derived) and predicate not in definitions:
                definitions[predicate] = rules = tuple(dict.fromkeys(self._define(predicate, classes, flat)))
                queue += [used for rule in rules for used in rule.reads]
        return Program(definitions)

    def omissions(self, upper: Program) -> tuple[Omission, ...]:
        """What these rules lack, for a program about certain facts."""
        asked = (atom.predicate for atom in stored_atoms(upper))
        module = self.classes.module(asked) if self._untested else ()
        lacking: list[tuple[Inclusion, str]] = [(chain, CUT) for chain in self._cut]
        lacking += [(self._untested[name], _UNTESTED) for name in module if name in self._untested]
        return tuple(
            Omission(why, axiom) for rule, why in lacking for axiom in self.form.inclusions[rule].axioms
        )

    def asked_outside_el(self) -> list[str]:
        return self.form.asked_outside_el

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

    def _define(self, predicate: Derived, classes: ClassRules, flat: Flattener | None) -> Iterable[Rule]:
        match predicate:
            case "certain", name if name == THING:
                return self._individuals()
            case "certain", name:
                sources, rules = flat.collect(name) if flat else ([name], classes.by_head.get(name, []))
                return self._class(predicate, sources, rules, classes)
            case "direct", name:
                return self._edges(predicate, Role(name), classes)
            case "all", name if self.form.roles.is_simple(Role(name)):
                return [Rule(Atom(predicate, (X, Y)), (along(Role(name), X, Y),))]
            case "all", name if predicate not in self._paths:
                self._paths |= self._along_paths(predicate, Role(name))
        return self._paths[predicate]

    def _class(
        self,
        predicate: Derived,
        sources: Iterable[str],
        rules: Iterable[Conjunction | Step],
        classes: ClassRules,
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
                    yield Rule(head, tuple(member(name, X) for name in body))
                case Step(role, filler) if filler != THING:
                    yield Rule(head, (along(role, X, Y), member(filler, Y)))
                case Step(role):
                    for edge in self._edges(predicate, role, classes):
                        yield edge._replace(head=Atom(predicate, edge.head.terms[:1]))

    def _edges(self, predicate: Derived, role: Role, classes: ClassRules) -> Iterator[Rule]:
        for sub in self.form.roles.subroles(role):
            if classes.is_stored(sub.name):
                yield Rule(Atom(predicate, (X, Y)), (Atom(sub.name, (Y, X) if sub.inverse else (X, Y)),))
            for rule in self._derived_edges.get(sub.name, ()):
                ends = (X, X if isinstance(rule, Loop) else rule.value)
                yield Rule(Atom(predicate, ends if rule.role == sub else ends[::-1]), (member(rule.body, X),))

    def _individuals(self) -> Iterator[Rule]:
        yield Rule(member(THING, X), (Atom(THING, (X,)),))
        for nominal in self.form.of_shape(Nominal):
            yield Rule(member(THING, nominal.individual), ())

    def _along_paths(self, predicate: Derived, role: Role) -> dict[Predicate, list[Rule]]:
        """The pairs that chains imply, with a rule for each move of the automaton. That makes them linear.

        A large automaton takes the pairs of lower properties as its letters. Irregular chains do so in any case.
        """
        automaton = Automaton(self.form.roles, names := AuxiliaryNames())
        try:
            automaton.states(automaton.start(role, automaton.end()), Budget(_SMALL_AUTOMATON))
        except OutOfBudget:
            automaton = Automaton(self.form.roles, names, expands=lambda _: False)
        numbers = {automaton.start(role, automaton.end()): 0}

        def path(state: str) -> Derived:
            return Derived("path", f"{role.name} {numbers[state] + 1}")

        definitions: dict[Predicate, list[Rule]] = {}
        for state in (queue := list(numbers)):
            head = Atom(path(state), (X, Z))
            definitions[head.predicate] = rules = []
            for letter, target, whole in automaton.edges(state):
                if automaton.accepts(target):
                    rules.append(Rule(head, (along(letter, X, Z, whole=whole),)))
                if automaton.edges(target):
                    queue += [target] * (target not in numbers)
                    numbers.setdefault(target, len(numbers))
                    rules.append(Rule(head, (along(letter, X, Y, whole=whole), Atom(path(target), (Y, Z)))))
        return {predicate: [Rule(Atom(predicate, (X, Y)), (Atom(path(queue[0]), (X, Y)),))], **definitions}

    def _add_special(self, inclusion: Step | Count | LoopTest | Nominal | DisjointRoles) -> None:
        def pair(role: Role, target: Term) -> Atom:
            return along(role, X, target, whole=True)

        match inclusion:
            case Count(count, role, head) if role.name != SAME_AS:
                self._add(head, X, Atom(Counted(count, certain(role.name, 2), role.inverse), (X,)))
            case LoopTest(role, head):
                self._add(head, X, pair(role, X))
            case Nominal(individual, head):
                self._add(head, individual)
            case DisjointRoles(first, second) if self.typed and first.name in self.form.data_roles:
                self._add(NOTHING, X, pair(first, Y), pair(second, Z), Atom(SameMeaning(), (Y, Z)))
            case DisjointRoles(first, second):
                self._add(NOTHING, X, pair(first, Y), pair(second, Y))
            case Step(role, filler, head):
                values = self.form.data_ranges[filler]
                if self.typed:
                    test = Means(values) if isinstance(values, Literal) else InDatatype(values)
                    self._add(head, X, pair(role, Y), Atom(test, (Y,)))
                elif isinstance(values, Literal):
                    self._add(head, X, pair(role, values))
                else:
                    self._untested[head] = inclusion

    def _add(self, head: str, term: Term, *body: Atom) -> None:
        self._special[head].append(Rule(member(head, term), body))
