"""Theorem 11 (i): one positive existential formula that guesses a chase sequence and checks it.

    ∃s1 (Φ1 ∧ ∃s2 (Φ2 ∧ … ∃y (Γ1 ∧ … ∧ ΓM)))

Φi says that step i is idle, or that each atom in the body of its rule holds. Γk says that the k-th atom of the
query holds. An atom holds if it is in the data or an earlier step yields it. Each quantifier stands as far in
as it can, so that a database abandons a wrong guess at once.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence

from obda.logic.datalog import Program, Rule, variables
from obda.logic.formulas import BITS, ZERO, AllOf, AnyOf, Equal, Formula, ForSome, GuessedChase
from obda.logic.predicates import own
from obda.logic.queries import Atom
from obda.logic.terms import Term, Variable
from obda.rules.encoding import Code, Encoding, flatten, unknown

_CONSTANT, _TERM, _STEP = own("any constant"), own("any term"), own("any step")
_FALSE = AnyOf(())


def positive_form(queries: Sequence[Rule], encoding: Encoding) -> GuessedChase:
    """A formula for each goal, and rules for the ranges of its variables, which SQL has to be told."""
    goals, formulas = [], {}
    for goal, union in Program.of(queries).definitions.items():
        answers = tuple(Variable(f"x{n}") for n in range(1, len(union[0].head.terms) + 1))
        formula = _any(_matches(query, answers, encoding) for query in union)
        for step in range(encoding.steps, 0, -1):
            formula = ForSome(Atom(_STEP, encoding.guess(step)), AllOf((_is_valid(step, encoding), formula)))
        goals.append(Rule(Atom(goal, answers), tuple(Atom(_CONSTANT, (answer,)) for answer in answers)))
        formulas[goal] = formula
    definitions = dict(Program.of([*goals, *_ranges(queries, encoding)]).definitions)
    definitions.setdefault(_CONSTANT, ())
    return GuessedChase(definitions, conditions=formulas)


def _matches(query: Rule, answers: Code, encoding: Encoding) -> Formula:
    """The Γk."""
    known: dict[Term, Code] = {}
    same = []
    for term, answer in zip(query.head.terms, answers, strict=True):
        code = known.setdefault(term, encoding.constant(answer if isinstance(term, Variable) else term))
        same.append(_equal(code, encoding.constant(answer)))
    return _all([*same, _hold(query.body, known, encoding.steps + 1, encoding)])


def _is_valid(step: int, encoding: Encoding) -> Formula:
    """Φi. Idle steps come first, or the same sequence would be tried with its gaps in every place."""
    guess = encoding.guess(step)
    idle = encoding.rule_of(guess) + encoding.rule_of(encoding.guess(max(step - 1, 1)))
    options = [_equal(idle, (ZERO,) * len(idle))]
    for position, rule in enumerate(encoding.rules):
        chosen = _equal(encoding.rule_of(guess), encoding.rule_of(encoding.step(position, ())))
        options.append(_all([chosen, _hold(rule.body, encoding.frontier(rule, guess), step, encoding)]))
    return _any(options)


def _hold(atoms: Sequence[Atom], known: dict[Term, Code], before: int, encoding: Encoding) -> Formula:
    codes = dict(known)
    checks: list[tuple[Collection[Variable], Formula]] = []
    for atom in atoms:
        new = [variable for variable in variables([atom]) if variable not in codes]
        codes |= {variable: encoding.term(variable, f"w{before}") for variable in new}
        terms = [codes.get(term) or encoding.constant(term) for term in atom.terms]
        checks.append((new, _any(_sources(atom, terms, before, encoding))))
    formula: Formula = AllOf(())
    for introduced, check in reversed(checks):
        formula = _all([check, formula])
        for variable in introduced:
            formula = ForSome(Atom(_TERM, codes[variable]), formula)
    return formula


def _sources(atom: Atom, terms: Sequence[Code], before: int, encoding: Encoding) -> Iterator[Formula]:
    """Ψ, and the data."""
    if encoding.is_stored(atom.predicate):
        fact = Atom(atom.predicate, tuple(code[0] for code in terms))
        yield _all([_equal(flatten(terms), flatten(map(encoding.constant, fact.terms))), ForSome(fact)])
    for step in range(1, before):
        guess = encoding.guess(step)
        for rule, yielded in encoding.derivations(atom, encoding.number(step), guess):
            yield _equal(encoding.rule_of(guess) + flatten(terms), rule + yielded)


def _ranges(queries: Sequence[Rule], encoding: Encoding) -> Iterator[Rule]:
    heads = [query.head for query in queries] + [atom for rule in encoding.rules for atom in rule.head]
    bodies = [atom for query in queries for atom in query.body]
    bodies += [atom for rule in encoding.rules for atom in rule.body]
    for predicate, arity in dict.fromkeys((atom.predicate, len(atom.terms)) for atom in bodies):
        columns = unknown("column", arity)
        if encoding.is_stored(predicate):
            yield from (Rule(Atom(_CONSTANT, (c,)), (Atom(predicate, columns),)) for c in columns)
    for atom in heads:
        yield from (Rule(Atom(_CONSTANT, (t,)), ()) for t in atom.terms if not isinstance(t, Variable))
    value = Variable("x")
    yield Rule(Atom(_TERM, encoding.constant(value)), (Atom(_CONSTANT, (value,)),))
    yield from (Rule(Atom(_TERM, null), ()) for null in encoding.nulls())
    yield Rule(Atom(_STEP, (ZERO,) * encoding.step_width), ())
    for position, rule in enumerate(encoding.rules):
        frontier = [encoding.term(variable, "w") for variable in rule.frontier]
        yield Rule(Atom(_STEP, encoding.step(position, frontier)), tuple(Atom(_TERM, c) for c in frontier))


def _equal(left: Code, right: Code) -> Formula:
    pairs = dict.fromkeys(pair for pair in zip(left, right, strict=True) if pair[0] != pair[1])
    if any(one in BITS and other in BITS for one, other in pairs):
        return _FALSE
    return AllOf(tuple(Equal(*pair) for pair in pairs))


def _all(parts: Iterable[Formula]) -> Formula:
    leaves = tuple(leaf for part in parts for leaf in (part.parts if isinstance(part, AllOf) else [part]))
    return _FALSE if _FALSE in leaves else AllOf(leaves)


def _any(options: Iterable[Formula]) -> Formula:
    possible = tuple(option for option in options if option != _FALSE)
    return possible[0] if len(possible) == 1 else AnyOf(possible)
