"""What the hierarchies can lack, besides the facts that `audit` finds.

A ⊑ B is decided on a new member of A, in the reasoner alone. That is an anonymous element like any witness, except that
every axiom about a value can apply to it. R ⊑ S is read off the inclusions, unless R is empty,
or its pair can be one that S has for another reason.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator

from obda.logic.graphs import reachable
from obda.logic.normal_form import Conjunction, Count, Loop, LoopTest, Merge, NormalForm, Value
from obda.logic.omissions import Omission
from obda.logic.roles import DisjointRoles, Role
from obda.logic.statements import SUB_CLASS, SUB_PROPERTY
from obda.logic.terms import THING, Literal
from obda.reason.completeness.verdict import NAMED_AT_MOST
from obda.reason.datatypes import fewest_values
from obda.reason.saturate import Context, Link, Reasoner

TOO_LARGE = Omission("the ontology was too large to find every rdfs:subClassOf that follows from it")


def of_values(
    reasoner: Reasoner, roots: Iterable[Context], as_it_is: Callable[[Value], Collection[str]]
) -> list[Omission]:
    """A child stands in for a value: exactly, unless the real one would change, or edges to it are compared."""
    form, index = reasoner.form, reasoner.index
    values = {(value.body, value.role, value.nominal): value for value in form.of_shape(Value)}
    counted = {letter for rule in form.of_shape(Count) for letter in form.roles.letters(rule.role)}
    compared = [role for rule in form.of_shape(DisjointRoles) for role in (rule.first, rule.second)]
    chained = [
        r
        for r in (*compared, *(rule.role for rule in form.of_shape(LoopTest)))
        if not form.roles.is_simple(r)
    ]
    on_paths = {letter.name for role in chained for letter in form.roles.letters(role)}
    tested = {letter.name for role in compared for letter in form.roles.letters(role)} | form.counted
    premises = {*index.steps_to, *index.existentials, *index.loops}
    premises.update(rule.body for rule in form.of_shape(Merge))
    conjunctions: dict[str, list[Conjunction]] = defaultdict(list)
    for conjunction in (rule for rule in form.of_shape(Conjunction) if rule.body[1:]):
        conjunctions[conjunction.body[0]].append(conjunction)

    def would_change(value: Value, link: Link) -> bool:
        """In a way that reaches beyond the value itself."""
        return not premises.isdisjoint(link.child.type.keys() - as_it_is(value))

    def is_compared(value: Value, link: Link, context: Context) -> bool:
        """Only counts and disjoint properties can tell a stand-in from the value.

        They meet its edge beside the value's other predecessors, on a path, or beside another edge of this element.
        """
        others = [other.existential for other in context.links.values() if other and other is not link]
        beside = [rule.role for rule in others if rule.filler not in (THING, value.nominal)]
        beside += [rule.role for rule in others if rule.filler == value.nominal and rule.role != value.role]
        beside += [~context.role] if context.role else []
        above = form.roles.superroles(value.role)
        is_beside = any(
            role.name in tested
            and (compared or not counted.isdisjoint(above.keys() & form.roles.superroles(role)))
            for role in beside
        )
        return (
            ~value.role in counted or value.role.name in on_paths or (value.role.name in tested and is_beside)
        )

    def would_combine(children: Collection[Context]) -> bool:
        """The real value has the concepts of all its stand-ins at once."""
        together = {concept for child in children for concept in child.type}
        return any(
            together.issuperset(rule.body) and not any(c.type.keys() >= set(rule.body) for c in children)
            for concept in together
            for rule in conjunctions[concept]
        )

    def broken() -> Iterator[Value]:
        stand_ins: dict[str, dict[Context, Value]] = defaultdict(dict)
        for context in reachable(roots, lambda context: context.children):
            for link in filter(None, context.links.values()):
                rule = link.existential
                if value := values.get((rule.body, rule.role, rule.filler)):
                    is_individual = not isinstance(value.value, Literal)
                    if is_individual:
                        stand_ins[value.nominal][link.child] = value
                    if is_compared(value, link, context) or (is_individual and would_change(value, link)):
                        yield value
        for children in stand_ins.values():
            if len(children) > 1 and would_combine(children):
                yield from children.values()

    reason = "for rdfs:subClassOf, what a member of the class would mean for its value is not followed"
    axioms = dict.fromkeys(axiom for value in broken() for axiom in form.inclusions[value].axioms)
    return [Omission(reason, axiom) for axiom in axioms][:NAMED_AT_MOST] + [TOO_LARGE] * reasoner.exhausted


def of_properties(form: NormalForm) -> dict[str, list[Omission]]:
    """For each property, why it may have more subproperties than the inclusions say.

    A longer path between the ends of one edge needs a self loop or a value, or takes some edge both ways.
    """
    roles = form.roles
    shortcuts = {rule.role.name for rule in form.inclusions if isinstance(rule, Loop | Value)}
    found: dict[str, list[Omission]] = {}
    reason = "for rdfs:subPropertyOf, chains are not followed"
    chained = (rule.sup for rule in roles.inclusions if len(rule.chain) > 1)
    for role in dict.fromkeys(Role(sup.name) for sub in chained for sup in roles.superroles(sub)):
        letters = roles.letters(role)
        if (chains := roles.chains(role)) and any(r.name in shortcuts or ~r in letters for r in letters):
            found[role.name] = [Omission(reason, axiom) for axiom in form.inclusions[chains[0][2]].axioms]
    reason = "for rdfs:subPropertyOf, it is not followed to the properties that can have no other value"
    for rule in _may_be_the_only_pairs(form):
        for sup in roles.superroles(rule.role):
            found.setdefault(sup.name, [Omission(reason, axiom) for axiom in form.inclusions[rule].axioms])
    return found


def _may_be_the_only_pairs(form: NormalForm) -> list[Loop | Value]:
    """A new edge ends at a value or at its own start only if it is counted, or if the values leave no other."""
    rules: list[Loop | Value] = [*form.of_shape(Loop), *form.of_shape(Value)]
    if any(rule.role.name in form.counted for rule in rules):
        return rules
    literals = [value for value in form.of_shape(Value) if isinstance(value.value, Literal)]
    fewest, _ = fewest_values(set(form.data_ranges.values()), ())
    return [*literals] if fewest <= len({value.nominal for value in literals}) else []


def of_format_1(
    form: NormalForm, empty: Collection[str], *, is_classified: bool
) -> dict[str, list[Omission]]:
    """Its release knew nothing of empty properties, and compared the values in an ontology by their spellings."""
    earlier = [Omission("the hierarchies were worked out by an earlier release; run `obda init`")]
    has_values = any(isinstance(value.value, Literal) for value in form.of_shape(Value))
    lacks = {SUB_CLASS: has_values or not is_classified, SUB_PROPERTY: has_values or bool(empty)}
    return of_properties(form) | {verb: earlier for verb, is_lacking in lacks.items() if is_lacking}
