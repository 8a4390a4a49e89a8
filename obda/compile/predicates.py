"""The predicates of a Datalog program, each as something to select from."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import count
from typing import NamedTuple

from sqlglot import exp

from obda.compile import trees
from obda.compile.layout import Layout, Relation
from obda.compile.selects import Scope, counting, fields, labelled, select_rule
from obda.errors import LimitError
from obda.logic.datalog import Program, Rule, variables
from obda.logic.predicates import BuiltIn, Counted, Predicate, ValueTest, own
from obda.logic.queries import Atom
from obda.logic.terms import THING, Term, Variable

MAX_INLINED = 5_000
"""How many subqueries a statement without table expressions may have."""

AS_ONE = own("all that are as one")
"""Stands for the one table of all the predicates in `Program.as_one`."""


class Scan(NamedTuple):
    """Rules that read one stored predicate in the same way. They become one scan, however many they are."""

    head: tuple[Term, ...]
    terms: tuple[Term, ...]
    predicates: list[str]


class RuleCompiler:
    def __init__(self, program: Program, layout: Layout, *, inline: bool = False) -> None:
        self.program = program
        self.layout = layout
        self._inline = inline
        self._inlined = 0
        self._aliases = count(1)
        self._tables: dict[Predicate, tuple[str, int]] = {}
        """The name and the arity of each table expression that is read. The `_` hides none of the user's tables."""
        self._split = {name: self._split_rules(rules) for name, rules in program.definitions.items()}

    def alias(self) -> str:
        return f"a{next(self._aliases)}"

    def relation(
        self, atom: Atom, known: Callable[[Predicate, int], Relation | None] = lambda *_: None
    ) -> Relation:
        """A recursion says with `known` where it keeps its own predicates."""
        predicate, arity = atom.predicate, len(atom.terms)
        if isinstance(predicate, Counted):
            pairs = self.relation(Atom(predicate.pairs, atom.terms * 2), known)
            return counting(predicate, pairs, self.layout, self.alias())
        if isinstance(predicate, ValueTest):
            return self.layout.test(predicate, self.alias)
        if relation := known(predicate, arity):
            return relation
        if stored := self.stored(predicate):
            return self.layout.relation(stored, arity, self.alias())
        return Relation(self.source(predicate, arity, alias := self.alias()), fields(alias, arity))

    def source(self, predicate: Predicate, arity: int, alias: str) -> exp.Expr:
        """A derived predicate, whose rows are distinct."""
        if self._inline:
            self._inlined += 1
            if self._inlined > MAX_INLINED:
                raise LimitError(
                    f"inlining takes over {MAX_INLINED:,} subqueries; use --method datalog, which shares them"
                )
            return trees.subquery(self.definition(predicate, arity), alias)
        name, _ = self._tables.setdefault(predicate, (f"_p{len(self._tables) + 1}", arity))
        return trees.table(trees.name(name), alias)

    def stored(self, predicate: Predicate) -> list[str]:
        """The stored predicates that this one does nothing but collect, if that is so."""
        if predicate not in self._split:
            return [predicate] if isinstance(predicate, str) else []
        if predicate in self.program.as_one:
            return []
        match self.scans(predicate):
            case [Scan(head, terms, predicates)] if head == terms == tuple(variables([Atom("", head)])):
                return predicates
        return []

    def scans(self, predicate: Predicate) -> list[Scan]:
        """The scans that make up a derived predicate, if it has no other rules."""
        scans, joins = self._split[predicate]
        return [] if joins else scans

    def tagged(self, tags: Iterable[tuple[Predicate, int]], arity: int) -> exp.Query:
        """The union of many predicates, each row with the tag of its own. It may repeat a row."""
        whole = (Variable("x"), Variable("y"))[:arity]
        scanned: dict[tuple[tuple[Term, ...], tuple[Term, ...]], list[tuple[str, int]]] = defaultdict(list)
        arms: list[exp.Query] = []
        together = []
        for predicate, tag in tags:
            if predicate in self.program.as_one:
                together.append((predicate, tag))
            elif (
                scans := self.scans(predicate)
                if predicate in self._split
                else [Scan(whole, whole, self.stored(predicate))]
            ):
                for head, terms, predicates in scans:
                    scanned[head, terms] += [(stored, tag) for stored in predicates]
            else:
                source = self.source(predicate, arity, "p")
                arms.append(trees.select([trees.tag(tag), *labelled(fields("p", arity))], [source]))
        for (head, terms), pairs in scanned.items():
            for tag_column, relation in self.layout.tagged(pairs, len(terms), self.alias):
                scope = Scope(self.layout)
                scope.add(relation, terms)
                arms.append(scope.select([trees.tag(tag_column), *labelled(map(scope.value, head))]))
        if together:
            numbers = tags_of(self.program.as_one)
            mapping = self.layout.rows([(numbers[predicate], tag) for predicate, tag in together], "m")
            known = trees.equal(trees.column("s", "tag"), trees.column("m", "c0"))
            values = [trees.tag(trees.column("m", "c1")), *labelled(fields("s", arity))]
            arms.append(trees.select(values, [self.source(AS_ONE, 0, "s"), mapping], [known]))
        return trees.union(arms or [self._nothing(arity, [trees.tag(0)])], distinct=False)

    def definition(self, predicate: Predicate, arity: int) -> exp.Query:
        scans, joins = self._split[predicate]
        alone = len(scans) + len(joins) == 1
        arms: list[exp.Query] = []
        for head, terms, predicates in scans:
            scope = Scope(self.layout)
            scope.add(self.layout.relation(predicates, len(terms), self.alias()), terms)
            repeats = scope.repeats or not scope.bindings.keys() <= set(head)
            arms.append(scope.select(labelled(map(scope.value, head)), distinct=alone and repeats))
        arms += [self.rule(rule, distinct=alone) for rule in joins]
        return trees.union(arms or [self._nothing(arity)], distinct=True)

    def rule(self, rule: Rule, *, distinct: bool = False) -> exp.Select:
        """A class that is computed with others only tests a term, where another atom binds that.

        PostgreSQL cannot tell the size of such a class, and might scan it again for each row that it is joined with.
        """
        head, body = self.trimmed(rule)
        classes = [atom for atom in body if len(atom.terms) == 1 and atom.predicate in self.program.as_one]
        bound = variables(a for a in body if a not in classes and not isinstance(a.predicate, BuiltIn))
        tests = [atom for atom in classes if atom.terms[0] in bound]
        joined = Rule(head, tuple(atom for atom in body if atom not in tests))

        def tested(atom: Atom) -> Relation:
            relation = self.relation(atom)
            columns = dict(zip(atom.terms, relation.columns, strict=True))
            passed = [self.hashed_among(columns[t].copy(), name) for name, [t] in tests if t in columns]
            tests[:] = [test for test in tests if test.terms[0] not in columns]
            return relation._replace(conditions=[*relation.conditions, *passed])

        return select_rule(joined, self.layout, tested, distinct=distinct)

    def among(self, value: exp.Expr, predicate: Predicate) -> exp.Expr:
        """That a derived class has this member."""
        members = trees.select(fields("p", 1), [self.source(predicate, 1, "p")])
        return exp.In(this=value, query=exp.Subquery(this=members))

    def hashed_among(self, value: exp.Expr, predicate: Predicate) -> exp.Expr:
        """The same in a form that the planner cannot make a join of, so that it hashes the class once."""
        return exp.Is(this=exp.Paren(this=self.among(value, predicate)), expression=exp.true())

    def trimmed(self, rule: Rule) -> Rule:
        """Listing all individuals is costly, and needless for a term that is known to be one."""
        facts = (atom for atom in rule.body if atom.predicate != THING)
        individuals = {atom.terms[0] for atom in facts if self.stored(atom.predicate)}
        return rule._replace(
            body=tuple(a for a in rule.body if a.predicate != THING or a.terms[0] not in individuals)
        )

    def _split_rules(self, rules: Collection[Rule]) -> tuple[list[Scan], list[Rule]]:
        scans: dict[tuple[tuple[Term, ...], tuple[Term, ...]], dict[str, None]] = defaultdict(dict)
        joins = []
        for rule in rules:
            match rule:
                case Rule(head, [Atom(str(predicate), terms)]) if self.program.is_stored(predicate):
                    scans[head.terms, terms][predicate] = None
                case _:
                    joins.append(rule)
        return [Scan(head, terms, list(predicates)) for (head, terms), predicates in scans.items()], joins

    def _nothing(self, arity: int, before: Sequence[exp.Expr] = ()) -> exp.Select:
        return trees.select([*before, *labelled(self.layout.null() for _ in range(arity))], (), [exp.false()])


def tags_of(predicates: Iterable[Predicate]) -> dict[Predicate, int]:
    return {predicate: number for number, predicate in enumerate(sorted(predicates, key=str), 1)}
