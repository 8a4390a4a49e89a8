"""SPARQL's SELECT and ASK over basic graph patterns, groups and UNION, as a union of conjunctive queries.

This reads rdflib's parse tree and not its algebra, whose translation loses a prefix when two name one
namespace, normalises literals and reorders the patterns.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Any, TypeAlias

import rdflib
from rdflib.plugins.sparql.parserutils import CompValue

from obda.errors import InputError
from obda.logic.queries import Atom, ConjunctiveQuery, Query
from obda.logic.terms import LANGUAGE_STRING, STRING, TYPE, Literal, Term, Variable
from obda.logic.vocabulary import Vocabulary
from obda.read.query.limits import check_atoms, check_branches
from obda.read.query.sparql_syntax import parse_sparql, unsupported

_Pattern: TypeAlias = tuple[Atom, ...]
"""A basic graph pattern."""
_Join: TypeAlias = tuple[_Pattern, ...]

_ABSOLUTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")


def read_sparql(text: str, vocabulary: Vocabulary) -> Query:
    declarations, tree = parse_sparql(text)
    reader = _Reader(declarations, vocabulary)
    joins = reader.group(tree.where)
    if tree.name == "AskQuery":
        columns = []
    elif tree.projection:
        columns = list(dict.fromkeys(Variable(str(item.var)) for item in tree.projection))
    else:
        columns = list(reader.variables)
    branches = tuple(_branch(columns, join) for join in joins)
    return Query(
        tuple(variable.name for variable in columns),
        branches,
        distinct=tree.name == "AskQuery" or tree.modifier is not None,
        warnings=tuple(_warnings(branches, vocabulary)),
    )


def _branch(columns: Sequence[Variable], join: _Join) -> ConjunctiveQuery:
    """Each basic graph pattern is answered on its own, so that only named terms can join two of them."""
    atoms = tuple(dict.fromkeys(atom for pattern in join for atom in pattern))
    check_atoms(len(atoms))
    uses = Counter(variable for pattern in join for variable in ConjunctiveQuery((), pattern).variables)
    head = tuple(variable if variable in uses else None for variable in columns)
    shared = frozenset(variable for variable, patterns in uses.items() if patterns > 1)
    return ConjunctiveQuery(head, atoms, named=shared - set(columns))


def _warnings(branches: Iterable[ConjunctiveQuery], vocabulary: Vocabulary) -> Iterator[str]:
    used = dict.fromkeys((atom.predicate, len(atom.terms)) for branch in branches for atom in branch.atoms)
    for iri, arity in used:
        if vocabulary.get(iri, arity) is None:
            nearest = vocabulary.nearest(f"<{iri}>", arity)
            hint = f"; did you mean {' or '.join(nearest)}?" if nearest else ""
            yield f"unknown {'class' if arity == 1 else 'property'} <{iri}>{hint}"


class _Reader:
    """One walk over the parse tree, in the order of the text."""

    def __init__(self, declarations: Sequence[CompValue], vocabulary: Vocabulary) -> None:
        self.variables: dict[Variable, None] = {}
        """Those that `SELECT *` shows, in order of first appearance."""
        self._fresh = (Variable(f"_:{number}") for number in count(1))
        self._blank_nodes: dict[str, Variable] = {}
        self._earlier_blank_nodes: set[str] = set()
        self._base = ""
        self._prefixes = dict(vocabulary.all_prefixes)
        for declaration in declarations:
            if declaration.name == "Base":
                self._base = self._iri(declaration.iri)
            else:
                self._prefixes[declaration.prefix or ""] = self._iri(declaration.iri)

    def group(self, group: CompValue) -> list[_Join]:
        """A group as a union of joins: P . (Q UNION R) is (P . Q) UNION (P . R)."""
        joins: list[_Join] = [()]
        for factor in self._factors(group):
            check_branches(len(joins) * len(factor))
            joins = [left + right for left in joins for right in factor]
            check_atoms(max(sum(map(len, join)) for join in joins))
        return joins

    def _factors(self, group: CompValue) -> Iterator[list[_Join]]:
        triples: list[Any] = []
        for part in group.part or ():
            if part.name == "TriplesBlock":
                triples += (node for block in part.triples for node in block)
            elif part.name == "GroupOrUnionGraphPattern":
                yield from self._pattern(triples)
                triples = []
                union: list[_Join] = []
                for graph in part.graph:
                    union += self.group(graph)
                    check_branches(len(union))
                yield union
            else:
                assert part.name == "Filter"
        yield from self._pattern(triples)

    def _pattern(self, nodes: list[Any]) -> Iterator[list[_Join]]:
        """The factor of one basic graph pattern, if it has any triple. rdflib lists their nodes flat."""
        atoms: list[Atom] = []
        for subject, path, object_ in zip(nodes[::3], nodes[1::3], nodes[2::3], strict=True):
            atoms += self._atoms(self._term(subject), path, self._term(object_))
        self._earlier_blank_nodes.update(self._blank_nodes)
        self._blank_nodes.clear()
        if atoms:
            yield [(tuple(atoms),)]

    def _atoms(self, subject: Term, path: Any, object_: Term) -> Iterator[Atom]:
        if isinstance(path, rdflib.Variable):
            raise InputError(f"a variable as a property (?{path}) is not supported; name the property")
        match path.name if isinstance(path, CompValue) else "pname":
            case "pname":
                yield _atom(subject, self._iri(path), object_)
            case "PathAlternative" if len(path.part) == 1:
                yield from self._atoms(subject, path.part[0], object_)
            case "PathSequence":
                stops = [subject, *(next(self._fresh) for _ in path.part[1:]), object_]
                for start, step, end in zip(stops, path.part, stops[1:], strict=False):
                    yield from self._atoms(start, step, end)
            case "PathEltOrInverse":
                yield from self._atoms(object_, path.part, subject)
            case "PathElt" if not path.mod:
                yield from self._atoms(subject, path.part, object_)
            case other:
                operators = {"PathElt": path.mod, "PathAlternative": "|", "PathNegatedPropertySet": "!"}
                raise InputError(unsupported(f"a property path with {operators.get(other, 'DISTINCT')}"))

    def _term(self, node: Any) -> Term:
        match node:
            case rdflib.Variable():
                variable = Variable(str(node))
                self.variables.setdefault(variable)
                return variable
            case rdflib.BNode():
                return self._blank_node(str(node))
            case CompValue(name="literal") if node.lang:
                return Literal(str(node.string), LANGUAGE_STRING, node.lang.lower())
            case CompValue(name="literal"):
                return Literal(
                    str(node.string), STRING if node.datatype is None else self._iri(node.datatype)
                )
        return self._iri(node)

    def _blank_node(self, label: str) -> Variable:
        if label in self._earlier_blank_nodes:
            raise InputError(
                f"the blank node _:{label} is in two basic graph patterns; write ?{label} instead"
            )
        if label not in self._blank_nodes:
            self._blank_nodes[label] = next(self._fresh)
        return self._blank_nodes[label]

    def _iri(self, node: Any) -> str:
        if isinstance(node, rdflib.URIRef):
            return str(node) if _ABSOLUTE.match(node) or not self._base else _resolve(str(node), self._base)
        prefix = node.prefix or ""
        if prefix not in self._prefixes:
            known = " ".join(f"{name}:" for name in sorted(self._prefixes))
            raise InputError(f"unknown prefix {prefix}:; declare it with PREFIX, or use one of {known}")
        local: str = node.localname or ""
        return self._prefixes[prefix] + local.replace("\\", "")


def _atom(subject: Term, predicate: str, object_: Term) -> Atom:
    if predicate != TYPE:
        return Atom(predicate, (subject, object_))
    if isinstance(object_, Variable):
        which = "a blank node or a path" if object_.name.startswith("_:") else f"a variable ({object_})"
        raise InputError(f"{which} in place of a class is not supported; name the class")
    if isinstance(object_, Literal):
        raise InputError(f'"{object_.lexical}" is a value, not a class; write a prefixed name or an <IRI>')
    return Atom(object_, (subject,))


def _resolve(relative: str, base: str) -> str:
    try:
        return str(rdflib.URIRef(relative, base=base))
    except ValueError as error:
        raise InputError(f"cannot resolve <{relative}> against BASE <{base}>: {error}") from None
