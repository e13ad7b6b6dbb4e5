"""A state feedback with the proofs of its rate, of its cost and of the best possible rate, and its file."""

import json
import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pclift._certificate.fields import (
    Fields,
    check_keys,
    read_array,
    read_automaton,
    read_graph,
    read_list,
    read_matrices,
    read_mode_names,
    read_number,
    read_word,
    write_edges,
    write_lines,
    write_matrices,
    write_nodes,
    write_object,
)
from pclift._certificate.kinds.base import VALID, Claim
from pclift._certificate.kinds.feedback.lower import Adversary, Uncontrollable
from pclift._certificate.kinds.feedback.upper import Loop
from pclift._encoding import fits_output
from pclift._errors import PcliftError
from pclift._graphs.constraints.arguments import count
from pclift._support.arrays import Floats
from pclift._support.quantity import BEST_RATE
from pclift._support.warn import recorded_warnings, warn
from pclift._support.wording import describe_size
from pclift._system.blocks import read_block
from pclift._system.continuous import warnings_of
from pclift._system.display import summary
from pclift._system.plant import Plant, Wishes
from pclift._system.system import SwitchedSystem, frozen

KEYS = ("lower", "upper", "A", "B", "automaton", "mode_known", "K", "next_node", "nodes", "edges", "P")
OPTIONAL_KEYS = ("names", "Q", "R", "cost_forms", "lower_proof")


@dataclass(frozen=True, eq=False, repr=False)
class FeedbackCertificate(Claim):
    """A controller whose closed loop has at most the rate `upper`. No controller has a rate under `lower`.

    Attributes
    ----------
    system, K, next_node, closed_loop
        As in the result of `pclift.stabilize`.
    P, cost_forms
        For each node of the graph, the form that proves `upper`, and the one that bounds the cost, if any.
    lower_proof
        The witness of `lower`. The bound 0 needs none.
    """

    kind, quantity = "feedback", BEST_RATE

    loop: Loop
    P: Floats
    cost_forms: Floats | None
    upper: float
    lower_proof: Adversary | Uncontrollable | None
    lower: float

    @property
    def system(self) -> Plant:
        return self.loop.plant

    @property
    def K(self) -> Floats:
        return self.loop.K.copy()

    @property
    def next_node(self) -> Any:
        return None if self.loop.next_node is None else self.loop.next_node.copy()

    @property
    def closed_loop(self) -> SwitchedSystem:
        return self.loop.closed_loop

    def cost(self, x0: Any) -> float:
        """A proven bound on the sum of xᵀQx + uᵀRu from `x0` and node 0, under any allowed switching.

        Like the matrices, `x0` is taken in double precision. The bound is infinite if the design has no proof
        of its cost, as when no stable closed loop was found.
        """
        if self.system.Q is None:
            raise PcliftError("this design has no cost: give Q and R to pclift.stabilize")
        if np.iscomplexobj(x := read_block(x0, "x0", self.system.dimension, 1)):
            raise PcliftError("x0 must be real")
        return math.inf if self.cost_forms is None else self.loop.cost(self.cost_forms, x)

    def check(self) -> None:
        if not 0 <= self.lower <= self.upper:
            raise PcliftError(f"lower: {self.lower!r} must lie between 0 and the upper bound")
        if not self.loop.proves(self.P, self.upper):
            raise PcliftError(f"upper: {self.upper!r} is not proved for these gains by the forms P")
        if self.cost_forms is not None and (
            self.system.Q is None or not self.loop.proves(self.cost_forms, None)
        ):
            raise PcliftError("cost_forms: they do not bound the cost of these gains")
        if self.lower and not (self.lower_proof and self.lower_proof.proves(self.system, self.lower)):
            raise PcliftError(f"lower: {self.lower!r} is not proved by the witness in lower_proof")

    @classmethod
    def from_fields(cls, fields: Fields) -> Self:
        check_keys(fields, KEYS, OPTIONAL_KEYS)
        A, has_memory = read_matrices("A", fields["A"], None), fields["next_node"] is not None
        (modes, n, _), m = A.shape, _columns(fields["B"])
        nodes = len(read_list("next_node", fields["next_node"])) if has_memory else 1

        def array(key: str, *shape: int) -> Any:
            return (
                None if fields.get(key) is None and key not in KEYS else read_array(key, fields[key], shape)
            )

        names, automaton = (
            read_mode_names(fields.get("names"), modes),
            read_automaton(fields["automaton"], modes),
        )
        wishes = Wishes(fields["mode_known"], has_memory, array("Q", n, n), array("R", m, m))
        with recorded_warnings(silent=True):
            plant = Plant(
                SwitchedSystem(A, automaton=automaton, names=names), array("B", modes, n, m), wishes
            )
        next_node: Any = array("next_node", nodes, modes) if has_memory else None
        if has_memory and not (nodes and np.isin(next_node, np.arange(-1, nodes)).all()):
            raise PcliftError(f"next_node: each entry must be -1, or a node from 0 to {nodes - 1}")
        K = array("K", *[nodes] * has_memory, *[modes] * plant.mode_known, m, n)
        graph, gains = read_graph(fields, modes), frozen(K.reshape(nodes, -1, m, n))
        loop = Loop(plant, gains, next_node.astype(int) if has_memory else None, graph)
        P, cost_forms = (array(key, len(graph.nodes), n, n) for key in ("P", "cost_forms"))
        lower, upper = (read_number(key, fields[key]) for key in ("lower", "upper"))
        return cls(loop, P, cost_forms, upper, _read_witness(fields.get("lower_proof"), plant), lower)

    def to_fields(self) -> dict[str, str]:
        if not math.isfinite(self.upper):
            raise PcliftError("there is no finite bracket to put in a certificate")
        plant, graph, witness = self.system, self.loop.graph, self.lower_proof
        short = {
            "lower": self.lower,
            "upper": self.upper,
            "names": plant.names,
            "mode_known": plant.mode_known,
        }
        arrays = {"A": plant.matrices, "B": plant.B, "Q": plant.Q, "R": plant.R, "K": self.K}
        arrays |= {"next_node": self.next_node, "P": self.P, "cost_forms": self.cost_forms}
        fields = {key: json.dumps(value) for key, value in short.items()}
        fields |= {key: "null" if X is None else write_lines(X.tolist()) for key, X in arrays.items()}
        fields |= {
            "automaton": write_edges(plant.automaton),
            "nodes": write_nodes(graph),
            "edges": write_edges(graph),
        }
        if isinstance(witness, Adversary):
            parts = {"nodes": write_nodes(witness.graph), "edges": write_edges(witness.graph)}
            parts |= {"probabilities": json.dumps(witness.probabilities.tolist())}
            return fields | {"lower_proof": write_object(parts | {"forms": write_matrices(witness.forms)})}
        return fields | {"lower_proof": json.dumps(witness and {"word": witness.word})}

    def witness_lines(self) -> dict[str, str]:
        graph = self.loop.graph
        return {
            "controller": describe_controller(self.loop),
            "graph": describe_size(len(graph.nodes), len(graph.edges)),
        }

    def witness_values(self) -> dict[str, Any]:
        next_node = None if self.next_node is None else self.next_node.tolist()
        sizes = {"nodes": len(self.loop.graph.nodes), "edges": len(self.loop.graph.edges)}
        return {"K": self.K.tolist(), "next_node": next_node, "mode_known": self.system.mode_known, **sizes}

    def check_lines(self) -> dict[str, str]:
        for message in warnings_of(self.system):
            warn(message)
        system = f"{summary(self.system)}; {count(self.system.inputs, 'input')}"
        return {"certificate": VALID, "system": system}

    @fits_output
    def __repr__(self) -> str:
        return f"<Certificate: {BEST_RATE.bracket(self.lower, self.upper)}; {describe_controller(self.loop)}>"


def describe_controller(loop: Loop) -> str:
    """Say how many gains a controller has, and on what they depend."""
    plant, nodes = loop.plant, len(loop.gains)
    if nodes == 1:
        return "a gain for each mode" if plant.mode_known else "one gain"
    return f"{nodes} nodes of memory" + ", each with a gain for each mode" * plant.mode_known


def _columns(B: Any) -> int:
    """The number of inputs, from the first row of the field "B"."""
    for _ in range(2):
        B = next(iter(read_list("B", B)), None)
    return max(len(read_list("B", B)), 1)


def _read_witness(fields: Any, plant: Plant) -> Adversary | Uncontrollable | None:
    if fields is None:
        return None
    try:
        if isinstance(fields, dict) and fields.keys() == {"word"}:
            return Uncontrollable(read_word(fields["word"], plant.modes))
        check_keys(fields, ("nodes", "edges", "probabilities", "forms"))
        graph, n = read_graph(fields, plant.modes), plant.dimension
        probabilities = read_array("probabilities", fields["probabilities"], (len(graph.edges),))
        return Adversary(graph, probabilities, read_array("forms", fields["forms"], (len(graph.nodes), n, n)))
    except PcliftError as error:
        raise PcliftError(f"lower_proof, {error}") from None
