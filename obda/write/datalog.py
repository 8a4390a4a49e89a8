"""Datalog programs in the rule syntax of queries."""

import json
import re
from collections.abc import Mapping

from obda.logic.datalog import Program, Rule
from obda.logic.formulas import AllOf, AnyOf, Equal, Formula, ForSome, conditions
from obda.logic.names import is_bare, spell
from obda.logic.predicates import Counted, InDatatype, Means, Predicate, SameMeaning
from obda.logic.queries import Atom
from obda.logic.terms import STRING, Literal, Term, Variable, local_name
from obda.logic.vocabulary import Vocabulary

_LONGEST = 60


def write_rules(program: Program, vocabulary: Vocabulary, meanings: Mapping[str, str]) -> list[str]:
    """A derived predicate is named after the words that it is made of, such as `certain_Person`."""
    taken = {local_name(entity.iri) for entity in vocabulary.entities}
    names: dict[Predicate, str] = {}
    for predicate in program.definitions:
        words = (meanings.get(word) or local_name(word) for word in str(predicate).split(" "))
        name = re.sub(r"\W+", "_", "_".join(words)).strip("_")[:_LONGEST]
        numbered = (f"{name}_{number}" for number in range(2, len(taken) + 3))
        names[predicate] = next(new for new in numbered if new not in taken) if name in taken else name
        taken.add(names[predicate])

    def atom(given: Atom) -> str:
        terms = [write_term(term, vocabulary) for term in given.terms]
        match given.predicate:
            case Counted(count, pairs, inverse):
                ends = (*given.terms, Variable("_"))
                return f"{count} of {atom(Atom(pairs, ends[::-1] if inverse else ends))}"
            case InDatatype(datatype, negated):
                return f"{'misfits' if negated else 'fits'}({terms[0]}, {vocabulary.short(datatype)})"
            case Means(value):
                return f"same_value({terms[0]}, {write_term(value, vocabulary)})"
            case SameMeaning():
                name = "same_value"
            case predicate:
                name = (
                    names.get(predicate) or meanings.get(str(predicate)) or vocabulary.short(str(predicate))
                )
        shown = name if re.fullmatch(r"<.*>|[^\s(),']+", name) else f"'{name}'"
        return f"{shown}({', '.join(terms)})"

    def formula(given: Formula) -> str:
        """As in Prolog, `;` is or."""
        match given:
            case Equal(left, right):
                return f"{write_term(left, vocabulary)} = {write_term(right, vocabulary)}"
            case AllOf(parts):
                return ", ".join(map(formula, parts)) or "true"
            case AnyOf(parts):
                return f"({' ; '.join(map(formula, parts))})" if parts else "false"
            case ForSome(tested, condition):
                return atom(tested) if condition == AllOf(()) else f"{atom(tested)}, {formula(condition)}"

    def rule(given: Rule) -> str:
        condition = conditions(program).get(given.head.predicate)
        body = ", ".join([*map(atom, given.body), *([formula(condition)] if condition else [])])
        return f"{atom(given.head)} :- {body} ." if body else f"{atom(given.head)} ."

    return [rule(given) for given in program.rules]


def write_term(term: Term, vocabulary: Vocabulary) -> str:
    if isinstance(term, Variable):
        return "?" + term.name.replace(":", "")
    if isinstance(term, Literal):
        suffix = "" if term.datatype == STRING else f"^^{vocabulary.short(term.datatype)}"
        return json.dumps(term.lexical, ensure_ascii=False) + (
            f"@{term.language}" if term.language else suffix
        )
    spelling = spell(term, vocabulary.namespace)
    if re.fullmatch(r"[\w-]+|_:.*", spelling):
        return spelling
    return f"'{spelling}'" if is_bare(spelling) and re.fullmatch(r"[^'\\:]*", spelling) else f"<{term}>"
