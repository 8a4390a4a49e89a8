"""The parts of a compiled ontology that only Python reads, as JSON. Plain data keeps them open to later releases."""

import json
from collections.abc import Iterable
from dataclasses import fields
from typing import Any, get_args

from obda.logic.axioms import Role
from obda.logic.doubts import Doubts
from obda.logic.normal_form import Inclusion, NormalForm, Origin, Unused
from obda.logic.terms import Literal

_SHAPES = {shape.__name__: shape for shape in get_args(Inclusion)}


def dump(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def encode_inclusions(inclusions: Iterable[Inclusion]) -> list[Any]:
    return [
        [type(item).__name__, *(getattr(item, field.name) for field in fields(item))] for item in inclusions
    ]


def decode_inclusions(data: list[Any]) -> list[Any]:
    names = {name: [field.name for field in fields(shape)] for name, shape in _SHAPES.items()}
    return [_SHAPES[shape](*map(_decode_field, names[shape], values)) for shape, *values in data]


def _decode_field(name: str, value: Any) -> object:
    if not isinstance(value, list):
        return value
    match name:
        case "body":
            return tuple(value)
        case "chain":
            return tuple(Role(*role) for role in value)
        case "value":
            return Literal(*value)
    return Role(*value)


def encode_form(form: NormalForm) -> dict[str, Any]:
    """Without the meanings of its auxiliary names, which are a section of their own."""
    return {
        "inclusions": encode_inclusions(form.inclusions),
        "origins": list(form.inclusions.values()),
        "data_ranges": form.data_ranges,
        "data_roles": sorted(form.data_roles),
    }


def decode_form(data: dict[str, Any]) -> NormalForm:
    origins = (Origin(tuple(axioms), definition) for axioms, definition in data["origins"])
    return NormalForm(
        dict(zip(decode_inclusions(data["inclusions"]), origins, strict=True)),
        {},
        {
            name: value if isinstance(value, str) else Literal(*value)
            for name, value in data["data_ranges"].items()
        },
        frozenset(data["data_roles"]),
    )


def encode_unused(unused: Iterable[Unused]) -> list[Any]:
    return [
        [u.axiom, u.reason, None if u.affects is None else sorted(u.affects), u.anonymous, u.with_blanks]
        for u in unused
    ]


def decode_unused(data: list[Any]) -> tuple[Unused, ...]:
    return tuple(
        Unused(axiom, reason, None if affects is None else frozenset(affects), *flags)
        for axiom, reason, affects, *flags in data
    )


def encode_doubts(doubts: Doubts) -> dict[str, Any]:
    """Many predicates share few sets of doubts, so each set is written once."""
    groups: dict[object, list[object]] = {}
    for reach, entries in doubts.by_predicate.items():
        groups.setdefault(entries, []).append(reach)
    return {"groups": list(groups.items()), "everywhere": doubts.everywhere}


def decode_doubts(data: dict[str, Any]) -> Doubts:
    groups = [(tuple(map(tuple, entries)), reaches) for entries, reaches in data["groups"]]
    by_predicate = {(name, anonymous): entries for entries, reaches in groups for name, anonymous in reaches}
    return Doubts(by_predicate, tuple(map(tuple, data["everywhere"])))
