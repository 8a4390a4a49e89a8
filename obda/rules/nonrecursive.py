"""Theorem 11 (ii): non-recursive Datalog that builds every chase sequence, one step after another.

    chase i (s1 … si)               the valid sequences of i steps, idle ones first
    choice in X (…, number, step)   a row of X with any one of its steps: the disjunction over i' in Ψ and Γ

A body is matched one atom at a time, so the program grows with its length and not with a power of it.

The paper keeps arities small with one rule that joins about N² atoms of If and IfAnd, and leaves it to the
engine to find an order. Here the predicates are as wide as a sequence, which fixes the order.
"""

from collections.abc import Iterator, Sequence

from obda.logic.datalog import Program, Rule, substitute, unify, variables
from obda.logic.formulas import ZERO, GuessedChase
from obda.logic.predicates import Derived, Predicate, own
from obda.logic.queries import Atom
from obda.logic.terms import Term
from obda.rules.encoding import Code, Encoding, flatten, unknown


def nonrecursive_form(goals: Sequence[Rule], encoding: Encoding) -> GuessedChase:
    builder = _Sequences(encoding)
    for step in range(1, encoding.steps + 1):
        builder.add_step(step)
    for number, query in enumerate(goals, 1):
        builder.add_query(query, f"query {number}")
    heads = [query.head.predicate for query in goals]
    definitions = {name: tuple(rules) for name, rules in builder.definitions.items()}
    return GuessedChase(Program(definitions).productive().needed_by(heads).definitions)


class _Sequences:
    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._guesses = [encoding.guess(step) for step in range(1, encoding.steps + 1)]
        self.definitions: dict[Predicate, list[Rule]] = {own("chase 0"): [Rule(Atom(own("chase 0"), ()), ())]}

    def add_step(self, step: int) -> None:
        encoding, name = self._encoding, own(f"chase {step}")
        self.definitions[name] = [Rule(Atom(name, (ZERO,) * (step * encoding.step_width)), ())]
        for position, rule in enumerate(encoding.rules):
            codes: dict[Term, Code] = {v: encoding.term(v, "w") for v in variables(rule.body)}
            taken = Atom(name, encoding.step(position, (codes[variable] for variable in rule.frontier)))
            self._match(rule.body, codes, step - 1, taken, f"step {step} rule {position + 1}", keep=True)

    def add_query(self, query: Rule, label: str) -> None:
        encoding = self._encoding
        codes: dict[Term, Code] = {v: encoding.term(v, "w", query.head.terms) for v in variables(query.body)}
        answer = Atom(query.head.predicate, tuple(codes.get(term, (term,))[0] for term in query.head.terms))
        self._match(query.body, codes, encoding.steps, answer, label, keep=False)

    def _match(
        self, body: Sequence[Atom], codes: dict[Term, Code], steps: int, head: Atom, label: str, *, keep: bool
    ) -> None:
        """Derive the head wherever the body holds after some sequence. With `keep`, behind that sequence."""
        sequence = flatten(self._guesses[:steps])
        state: Atom = Atom(own(f"chase {steps}"), ())
        kept = sequence if keep else ()
        if not body:
            self._add(Atom(head.predicate, kept + head.terms), Atom(state.predicate, sequence))
        for done, atom in enumerate(body, 1):
            met, ahead = (set(flatten(codes[v] for v in variables(a))) for a in (body[:done], body[done:]))
            needed = variables([Atom("", flatten(codes.values()))])
            carried = tuple(v for v in needed if v in met and (v in ahead or v in head.terms))
            target, front = (
                (head, kept) if done == len(body) else (Atom(own(f"{label} {done}"), carried), sequence)
            )
            terms = [codes.get(term) or self._encoding.constant(term) for term in atom.terms]
            self.definitions.setdefault(target.predicate, [])
            for read, unifier in self._sources(atom, terms, state, steps):
                new, source, *facts = (substitute(each, unifier) for each in (target, *read))
                self._add(
                    Atom(new.predicate, front + new.terms),
                    Atom(source.predicate, sequence + source.terms),
                    *facts,
                )
            state = target

    def _sources(
        self, atom: Atom, terms: Sequence[Code], state: Atom, steps: int
    ) -> Iterator[tuple[tuple[Atom, ...], dict[Term, Term]]]:
        """Each way for the atom to hold: the atoms to read, less the sequence, and the equalities between them."""
        encoding, wanted = self._encoding, Atom("", flatten(terms))
        if encoding.is_stored(atom.predicate):
            fact = Atom(atom.predicate, tuple(code[0] for code in terms))
            unifier = unify(Atom("", flatten(map(encoding.constant, fact.terms))), wanted)
            assert unifier is not None
            yield (state, fact), unifier
        number, step = unknown("number", len(encoding.number(0))), unknown("step", encoding.step_width)
        for rule, yielded in encoding.derivations(atom, number, step) if steps else ():
            unifier = unify(Atom("", rule + yielded), Atom("", encoding.rule_of(step) + wanted.terms))
            if unifier is not None:
                yield (Atom(self._choice(state, steps), state.terms + number + step),), unifier

    def _choice(self, state: Atom, steps: int) -> Derived:
        name = own(f"choice in {state.predicate}")
        if name not in self.definitions:
            row = flatten(self._guesses[:steps]) + state.terms
            for step, guess in enumerate(self._guesses[:steps], 1):
                self._add(Atom(name, row + self._encoding.number(step) + guess), Atom(state.predicate, row))
        return name

    def _add(self, head: Atom, *body: Atom) -> None:
        self.definitions.setdefault(head.predicate, []).append(Rule(head, body))
