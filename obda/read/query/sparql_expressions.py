"""The expressions in rdflib's parse tree of a SPARQL query."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import rdflib
from pyparsing import ParseResults
from rdflib.plugins.sparql.parserutils import CompValue

from obda.errors import InputError
from obda.logic.algebra import Call, Exists, Expression, Pattern
from obda.logic.terms import XSD, Literal
from obda.read.query.sparql_syntax import unsupported
from obda.read.query.sparql_terms import TermReader

_CASTS = ("string", "boolean", "double", "float", "decimal", "integer", "dateTime", "date", "time")
_INTEGER_CASTS = ("long", "int", "short", "byte", "nonNegativeInteger", "positiveInteger")
_SYNONYMS = {"URI": "IRI", "ISURI": "ISIRI"}
_UNARY = {"UnaryNot": "!", "UnaryPlus": "+", "UnaryMinus": "-"}
_PARAMETERS = ("arg", "arg1", "arg2", "arg3", "text", "start", "length", "pattern", "replacement", "flags")
_IN_REGEX = re.compile(r"(\\[pPiIcC])|\\.|\[(?:\\[^pPiIcC]|[^\]\\\[])*(-\[)", re.DOTALL)


@dataclass(frozen=True)
class ExpressionReader:
    terms: TermReader
    group: Callable[[CompValue], Pattern]
    aggregate: Callable[[CompValue], Expression] | None = None
    """None where no aggregate may stand."""

    def read(self, node: Any) -> Expression:
        if not isinstance(node, CompValue) or node.name in ("literal", "pname"):
            return self.terms.term(node)
        match node.name:
            case "ConditionalOrExpression" | "ConditionalAndExpression" if node.other:
                operator = "||" if node.name == "ConditionalOrExpression" else "&&"
                return Call(operator, tuple(map(self.read, [node.expr, *node.other])))
            case "RelationalExpression" if node.op in ("IN", "NOT IN"):
                test = Call("IN", (self.read(node.expr), *self._list(node.other)))
                return test if node.op == "IN" else Call("!", (test,))
            case "RelationalExpression" if node.op:
                return Call(node.op, (self.read(node.expr), self.read(node.other)))
            case "Builtin_EXISTS":
                return Exists(self.group(node.graph))
            case "Builtin_NOTEXISTS":
                return Call("!", (Exists(self.group(node.graph)),))
            case "Function":
                return self._cast(self.terms.iri(node.iri), node)
            case name if name in _UNARY:
                return Call(_UNARY[name], (self.read(node.expr),))
            case name if name.startswith("Builtin_"):
                return self._built_in(name.removeprefix("Builtin_").upper(), node)
            case name if name.startswith("Aggregate_"):
                if self.aggregate is None:
                    raise InputError(
                        "an aggregate may stand only in SELECT, HAVING and ORDER BY, and not inside another; "
                        "compute it in a subquery"
                    )
                return self.aggregate(node)
        result = self.read(node.expr)
        for operator, operand in zip(node.op or (), node.other or (), strict=True):
            result = Call(operator, (result, self.read(operand)))
        return result

    def _list(self, nodes: Any) -> Iterator[Expression]:
        """rdflib has rdf:nil for an empty list."""
        if not isinstance(nodes, rdflib.URIRef):
            yield from map(self.read, nodes if isinstance(nodes, list | ParseResults) else [nodes])

    def _built_in(self, function: str, node: CompValue) -> Call:
        function = _SYNONYMS.get(function, function)
        if function in ("CONCAT", "COALESCE"):
            return Call(function, tuple(self._list(node.arg)))
        arguments = tuple(self.read(node[name]) for name in _PARAMETERS if name in node)
        if function == "IRI":
            arguments += (Literal(self.terms.base),)
        if function == "BNODE" and arguments:
            raise InputError(unsupported("BNODE with an argument", "BNODE() makes a new blank node"))
        if function in ("REGEX", "REPLACE"):
            if "flags" not in node:
                arguments += (Literal(""),)
            _check_regex(arguments[1], arguments[-1])
        return Call(function, arguments)

    def _cast(self, iri: str, node: CompValue) -> Call:
        if not iri.startswith(XSD) or iri.removeprefix(XSD) not in (*_CASTS, *_INTEGER_CASTS):
            raise InputError(unsupported(f"the function <{iri}>"))
        if len(node.expr or ()) != 1 or node.distinct:
            raise InputError(f"the cast xsd:{iri.removeprefix(XSD)} takes one argument")
        return Call(iri, (self.read(node.expr[0]),))


def _check_regex(pattern: Expression, flags: Expression) -> None:
    if isinstance(pattern, Literal) and not (isinstance(flags, Literal) and "q" in flags.lexical):
        for found in _IN_REGEX.finditer(pattern.lexical):
            if found[1] or found[2]:
                feature = f"{found[1] or 'subtracting a class'} in a regular expression"
                raise InputError(unsupported(feature, "list the characters between [ and ]"))
