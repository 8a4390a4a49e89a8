"""The price of rewriting: how each rewriting grows on ontologies and queries that encode Boolean circuits."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import obda
from bench.circuit_family import Circuit, as_owl, as_rules, classes_of_a, query
from bench.command import alone
from bench.inputs import Skipped, workspace
from bench.measure import agree, isolated
from bench.report import say, table
from bench.server import scratch


@dataclass(frozen=True)
class Sizes:
    nodes: tuple[int, ...]
    checked: int
    """Lemma 7 is checked on circuits of up to this many nodes."""
    seconds: float = 120.0
    """For one rewriting."""


QUICK = Sizes((1, 2, 3), checked=3, seconds=20.0)
FULL = Sizes(tuple(range(1, 9)), checked=5)

_METHODS = ("ucq", "datalog", "constants", "constants-pe")
_SMALL = {
    "x": Circuit(1, 0, ()),
    "∃y ¬y": Circuit(0, 1, ((1,),)),
    "∃y (y ∧ ¬y)": Circuit(0, 1, ((1,), (1, 2))),
    "∃y (x ∧ y), the paper's Figure 3": Circuit(1, 1, ((1, 2),)),
    "x1 ∧ x2": Circuit(2, 0, ((1, 2),)),
    "∃y (x ∧ ¬y)": Circuit(1, 1, ((2,), (1, 3))),
    "∃y (x1 ∧ x2 ∧ y)": Circuit(2, 1, ((1, 3), (2, 4))),
}


def run(db: str, sizes: Sizes) -> None:
    if not find_spec("matplotlib"):
        raise Skipped("install the extra `bench`")
    with TemporaryDirectory() as folder:
        small = {name: circuit for name, circuit in _SMALL.items() if circuit.size <= sizes.checked}
        rows = [(name, c.size, *check_lemma_7(db, c, Path(folder))) for name, c in small.items()]
        note = "On each input, the certain answer, the satisfiability of the CNF and the function agree."
        table("Lemma 7", ("function", "nodes", "inputs tried", "accepted"), rows, note)
        measured = {method: _grow(method, sizes, Path(folder)) for method in _METHODS}
    circuits = {nodes: conjunction(nodes) for nodes in sizes.nodes}
    table(
        "The size of each rewriting, in symbols",
        ("nodes", "ontology and query", *_METHODS),
        [
            (nodes, _input_size(circuit), *(measured[method].get(nodes, "") for method in _METHODS))
            for nodes, circuit in circuits.items()
        ],
        "A symbol is a predicate, a variable or a constant. A method is not tried again once it has failed.",
    )
    _draw(
        path := workspace() / "circuits.svg",
        {"ontology and query": {n: _input_size(c) for n, c in circuits.items()}, **measured},
    )
    say(f"The chart is in {path}.")


def conjunction(nodes: int) -> Circuit:
    """x1 ∧ … ∧ xn ∧ y, with y guessed. A circuit of even size has ¬y. Below three nodes it is x alone, or y."""
    if nodes < 3:
        return Circuit(1, nodes - 1, ())
    sources = (nodes + 1) // 2
    gates: list[tuple[int, ...]] = [(sources,)] if nodes % 2 == 0 else []
    for node in range(1, sources):
        gates.append((node, sources + len(gates)))
    return Circuit(sources - 1, 1, tuple(gates))


def check_lemma_7(db: str, circuit: Circuit, folder: Path) -> tuple[int, int]:
    """With Lemma 6. Returns how many inputs there are, and how many the circuit accepts."""
    (ontology := folder / "circuit.ofn").write_text(as_owl(circuit))
    inputs = list(product((False, True), repeat=circuit.inputs))
    with scratch(db) as kb:
        kb.init(ontology)
        for given in inputs:
            facts = [("a", "rdf:type", name) for name in classes_of_a(given)]
            kb.update(add=facts)
            answers = kb.query(query(circuit))
            verdicts = {
                "obda": bool(answers) if answers.complete else "an incomplete answer",
                "the CNF": circuit.is_satisfiable(given),
                "the circuit": circuit.accepts(given),
            }
            agree(f"{circuit} on {given}", verdicts)
            kb.update(remove=facts)
    return len(inputs), sum(map(circuit.accepts, inputs))


def _grow(method: str, sizes: Sizes, folder: Path) -> dict[int, int | str]:
    measured: dict[int, int | str] = {}
    for nodes in sizes.nodes:
        try:
            measured[nodes] = isolated(_size, conjunction(nodes), method, folder, limit=sizes.seconds).value
        except TimeoutError:
            measured[nodes] = f"over {sizes.seconds:g} s"
        if isinstance(measured[nodes], str):
            break
    return measured


def _size(circuit: Circuit, method: str, folder: Path) -> int | str:
    (ontology := folder / "circuit.ofn").write_text(as_owl(circuit))
    if method.startswith("constants"):
        # The query is a tree from a named root, so a match needs one chase step for each other variable at most.
        method = f"{method}:{circuit.size * (len(circuit.clauses) + 1)}"
    try:
        return _symbols(obda.rewrite(ontology, query(circuit), method).datalog)
    except obda.LimitError:
        return "refused"


def _input_size(circuit: Circuit) -> int:
    return _symbols(as_rules(circuit) + query(circuit))


def _symbols(rules: str) -> int:
    return sum(1 for _ in re.finditer(r"'[^']*'|[\w?<][^\s(),]*", rules))


def _draw(path: Path, lines: Mapping[str, Mapping[int, int | str]]) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes = figure.subplots()
    for name, sizes in lines.items():
        built: Sequence[tuple[int, int]] = [(n, size) for n, size in sizes.items() if isinstance(size, int)]
        failure = next((f" (at {n}: {size})" for n, size in sizes.items() if isinstance(size, str)), "")
        style = {"marker": "o"} if name in _METHODS else {"color": "gray", "linestyle": "--"}
        axes.plot([n for n, _ in built], [size for _, size in built], label=name + failure, **style)
    axes.set(xlabel="nodes of the circuit", ylabel="symbols", yscale="log")
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "obda"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    alone(run, QUICK, FULL)
