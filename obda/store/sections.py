"""The parts of a compiled ontology that only Python reads, as JSON. Plain data keeps them open to later releases."""

import json
from collections.abc import Iterable
from dataclasses import fields
from itertools import product
from typing import Any, get_args

from obda.logic.normal_form import Inclusion, NormalForm, Origin
from obda.logic.omissions import Affected, Omission, Unused
from obda.logic.roles import Role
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
        [u.axiom, u.reason, None if u.affects is None else sorted(u.affects), u.with_blanks] for u in unused
    ]


def decode_unused(data: list[Any]) -> tuple[Unused, ...]:
    return tuple(
        Unused(axiom, reason, None if affects is None else frozenset(map(tuple, affects)), with_blanks)
        for axiom, reason, affects, with_blanks in data
    )


def decode_unused_of_format_1(data: list[Any]) -> tuple[Unused, ...]:
    """It had names, and one flag for whether only their anonymous facts were meant."""
    aspects = {True: ["anonymous"], False: ["named", "anonymous"]}
    return decode_unused(
        [
            [axiom, reason, names and list(product(names, aspects[anonymous])), with_blanks]
            for axiom, reason, names, anonymous, with_blanks in data
        ]
    )


def encode_affected(affected: Affected) -> dict[str, Any]:
    """Many predicates share few sets of axioms, so each set is written once."""
    groups: dict[object, list[object]] = {}
    for reach, omissions in affected.by_reach.items():
        groups.setdefault(omissions, []).append(reach)
    return {"groups": list(groups.items()), "everywhere": affected.everywhere}


def decode_affected(data: dict[str, Any]) -> Affected:
    groups = [(_decode_omissions(omissions), reaches) for omissions, reaches in data["groups"]]
    by_reach = {(name, aspect): omissions for omissions, reaches in groups for name, aspect in reaches}
    return Affected(by_reach, _decode_omissions(data["everywhere"]))


def decode_hierarchies(data: dict[str, Any]) -> dict[str, tuple[Omission, ...]]:
    return {key: _decode_omissions(omissions) for key, omissions in data.items()}


def _decode_omissions(data: list[Any]) -> tuple[Omission, ...]:
    return tuple(Omission(*omission) for omission in data)
