"""A Datalog program as SQL: a common table expression for each derived predicate.

PostgreSQL inlines a table expression that is used once and computes any other once, so sharing in the program
is sharing in the plan. It inlines a view wherever it is used. So an installed view stands in for a predicate
only if nothing below it is shared, and otherwise the outermost query carries the shared predicates itself.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from sqlglot import exp

from obda.compile import trees
from obda.compile.layout import Layout, Relation
from obda.compile.recursion import fixpoint, linear_recursion, member
from obda.compile.selects import Scope, counting, fields, labelled, select_rule
from obda.errors import LimitError
from obda.logic.datalog import Program, Rule, variables
from obda.logic.graphs import strong_components
from obda.logic.predicates import Counted, Predicate, ValueTest, own
from obda.logic.queries import Atom
from obda.logic.terms import THING, Term, Variable

MAX_INLINED = 5_000
"""How many subqueries a statement without table expressions may have."""

_AS_ONE = own("all that are as one")
"""Stands for the one table of all the predicates in `Program.as_one`."""


class Scan(NamedTuple):
    """Rules that read one stored predicate in the same way. They become one scan, however many they are."""

    head: tuple[Term, ...]
    terms: tuple[Term, ...]
    predicates: list[str]


class Compiler:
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
            return trees.subquery(self._definition(predicate, arity), alias)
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
            numbers = _numbers(self.program.as_one)
            mapping = self.layout.rows([(numbers[predicate], tag) for predicate, tag in together], "m")
            known = trees.equal(trees.column("s", "tag"), trees.column("m", "c0"))
            values = [trees.tag(trees.column("m", "c1")), *labelled(fields("s", arity))]
            arms.append(trees.select(values, [self.source(_AS_ONE, 0, "s"), mapping], [known]))
        return trees.union(arms or [self._nothing(arity, [trees.tag(0)])], distinct=False)

    def rule(self, rule: Rule, *, distinct: bool = False) -> exp.Select:
        return select_rule(self.trimmed(rule), self.layout, self.relation, distinct=distinct)

    def trimmed(self, rule: Rule) -> Rule:
        """Listing all individuals is costly, and needless for a term that is known to be one."""
        facts = (atom for atom in rule.body if atom.predicate != THING)
        individuals = {atom.terms[0] for atom in facts if self.stored(atom.predicate)}
        return rule._replace(
            body=tuple(a for a in rule.body if a.predicate != THING or a.terms[0] not in individuals)
        )

    def finish(self, query: exp.Query) -> exp.Query:
        """Put the table expressions that the query reads in front of it."""
        groups = self._groups()
        viewed = self._viewed(groups)
        expressions: list[exp.CTE] = []
        recursive = False
        # From the top down, so that by the time a predicate's turn comes it is known whether anything reads it.
        for group in reversed(groups):
            read = [predicate for predicate in group if predicate in self._tables]
            is_cycle = len(group) > 1 or group[0] in self._reads(group[0])
            if read and is_cycle:
                recursive = True
                expressions += self._recursion([name for name in group if name != _AS_ONE], read)
            elif read:
                name, arity = self._tables[predicate := group[0]]
                view = viewed.get(predicate)
                body = trees.select([exp.Star()], [view]) if view else self._definition(predicate, arity)
                expressions.append(trees.cte(name, body))
        if expressions:
            query.set("with_", exp.With(expressions=expressions[::-1], recursive=recursive))
        return query

    def _recursion(self, cycle: Sequence[Predicate], read: Sequence[Predicate]) -> Iterator[exp.CTE]:
        """Last first. All predicates of the cycle share one recursive table, and are told apart by a tag."""
        as_one = cycle[0] in self.program.as_one
        numbers = _numbers(cycle)
        shared = self._tables[_AS_ONE][0] if _AS_ONE in read else f"_r{next(self._aliases)}"
        for predicate in read:
            if predicate != _AS_ONE:
                name, arity = self._tables[predicate]
                yield trees.cte(name, member(shared, numbers[predicate], arity))
        build = linear_recursion if self.program.is_linear(cycle) and not as_one else fixpoint
        yield from build(self, shared, numbers)

    def _reads(self, predicate: Predicate) -> list[Predicate]:
        if predicate == _AS_ONE:
            return sorted(self.program.as_one, key=str)
        derived = [name for name in self.program.dependencies(predicate) if not self.stored(name)]
        return [_AS_ONE, *derived] if predicate in self.program.as_one else derived

    def _groups(self) -> list[list[Predicate]]:
        return list(strong_components(list(self._tables), self._reads))

    def _viewed(self, groups: Sequence[Sequence[Predicate]]) -> dict[Predicate, exp.Expr]:
        uses = Counter(name for group in groups for predicate in group for name in self._reads(predicate))
        shares: set[Predicate] = set()
        for group in groups:
            if any(
                uses[name] > 1 or name in shares for predicate in group for name in self._reads(predicate)
            ):
                shares.update(group)
        views = {name: self.layout.view(name) for group in groups for name in group if name not in shares}
        return {name: view for name, view in views.items() if view is not None}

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

    def _definition(self, predicate: Predicate, arity: int) -> exp.Query:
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

    def _nothing(self, arity: int, before: Sequence[exp.Expr] = ()) -> exp.Select:
        return trees.select([*before, *labelled(self.layout.null() for _ in range(arity))], (), [exp.false()])


def _numbers(predicates: Iterable[Predicate]) -> dict[Predicate, int]:
    return {predicate: number for number, predicate in enumerate(sorted(predicates, key=str), 1)}
