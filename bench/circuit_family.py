"""From a Boolean circuit to an ontology and a query whose rewritings compute its function.

This is Section 3 of Gottlob et al., "The price of query rewriting in ontology-based data access" (2014). The
chase holds a binary tree of all assignments to the circuit's nodes. The query walks down one branch, and then
back up once for each clause of the circuit's CNF, which it can only do if the branch satisfies that clause.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product


@dataclass(frozen=True)
class Circuit:
    """The nodes are numbered from 1: the inputs, the nondeterministic inputs, and the gates. The last is the output."""

    inputs: int
    guesses: int
    gates: tuple[tuple[int, ...], ...]
    """A gate with one node negates it, and one with two is their conjunction."""

    @property
    def size(self) -> int:
        return self.inputs + self.guesses + len(self.gates)

    def accepts(self, given: Sequence[bool]) -> bool:
        """f(α): whether some guess makes the output true."""
        for guess in product((False, True), repeat=self.guesses):
            values = [*given, *guess]
            for gate in self.gates:
                values.append(all(values[node - 1] for node in gate) != (len(gate) == 1))
            if values[-1]:
                return True
        return False

    @property
    def clauses(self) -> list[tuple[int, ...]]:
        """ψ, with -i for ¬g_i. The first clauses are ¬g_i ∨ h_i, and leave out the h_i, which the data supplies."""
        clauses: list[tuple[int, ...]] = [*((-node,) for node in range(1, self.inputs + 1)), (self.size,)]
        for node, gate in enumerate(self.gates, self.inputs + self.guesses + 1):
            match gate:
                case [negated]:
                    clauses += [(negated, node), (-negated, -node)]
                case [left, right]:
                    clauses += [(left, -node), (right, -node), (-left, -right, node)]
        return clauses

    def is_satisfiable(self, given: Sequence[bool]) -> bool:
        """ψ(α, g), by trying every g."""
        rest = [clause for j, clause in enumerate(self.clauses) if j >= self.inputs or not given[j]]
        return any(
            all(any(values[abs(literal) - 1] == (literal > 0) for literal in clause) for clause in rest)
            for values in product((False, True), repeat=self.size)
        )


def as_owl(circuit: Circuit) -> str:
    """Σ in functional syntax."""
    roles = {"down": "ObjectInverseOf(:P)", "up": ":P"}
    axioms = [
        f"SubClassOf(:{sub} ObjectSomeValuesFrom({roles[way]} :{sup}))"
        if way
        else f"SubClassOf(:{sub} :{sup})"
        for sub, way, sup in _inclusions(circuit)
    ]
    return "\n".join(["Prefix(:=<urn:circuit#>)", "Ontology(<urn:circuit>", *axioms, ")"])


def as_rules(circuit: Circuit) -> str:
    """Σ as a rule file."""
    heads = {"down": "P(?y, ?x), {}(?y)", "up": "P(?x, ?y), {}(?y)", "": "{}(?x)"}
    return "\n".join(f"{heads[way].format(sup)} :- {sub}(?x) ." for sub, way, sup in _inclusions(circuit))


def query(circuit: Circuit) -> str:
    atoms = ["A0(?y0)", *(f"P(?y{i}, ?y{i - 1})" for i in range(1, circuit.size + 1))]
    for j in range(1, len(circuit.clauses) + 1):
        path = [f"?y{circuit.size}", *(f"?z{i}_{j}" for i in reversed(range(circuit.size)))]
        atoms += [*(f"P({lower}, {upper})" for lower, upper in pairwise(path)), f"Z0_{j}({path[-1]})"]
    return f"q() :- {', '.join(atoms)}"


def classes_of_a(given: Sequence[bool]) -> list[str]:
    """D_α, whose one individual is a."""
    return ["A0", *(f"Z0_{j}" for j, value in enumerate(given, 1) if value)]


def _inclusions(circuit: Circuit) -> Iterator[tuple[str, str, str]]:
    for i in range(1, circuit.size + 1):
        for value in (0, 1):
            yield f"A{i - 1}", "down", f"X{i}_{value}"
            yield f"X{i}_{value}", "", f"A{i}"
        for j, clause in enumerate(circuit.clauses, 1):
            yield f"Z{i}_{j}", "up", f"Z{i - 1}_{j}"
            yield from (
                (f"X{i}_{int(literal > 0)}", "", f"Z{i}_{j}") for literal in clause if abs(literal) == i
            )
