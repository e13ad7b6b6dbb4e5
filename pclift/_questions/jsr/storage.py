"""A result without its earlier graphs, and as plain data for JSON. What is read back is proven again."""

import json
import math
from dataclasses import replace
from typing import Any

import numpy as np

from pclift._certificate.claim import parse_claim
from pclift._certificate.names import file_names
from pclift._errors import PcliftError
from pclift._questions.jsr.question import JointSpectralRadius
from pclift._questions.jsr.stage import JsrStage
from pclift._refinement.record import Action, Ending, Record
from pclift._refinement.result import Result, result_at, stage_of
from pclift._refinement.run import Run
from pclift._solution.graph_checks import checked_path_complete
from pclift._solution.solution import Solution, details, reweighted, template_of
from pclift._solvers.base import TIGHT
from pclift._support.arrays import Floats
from pclift._support.deadline import UNLIMITED
from pclift._system import SwitchedSystem
from pclift._system.system import are_equal
from pclift._templates.table import template_for
from pclift._words.words import canonical_word

_OPEN_STATUSES = ("time_limit", "node_limit", "stalled", "interrupted")
# An edge with this fraction of the largest weight is tight. The gradient solver's own rule amounts to that.
_TIGHT_WEIGHT = math.exp(-4)


def last_graph_only(result: Result) -> Result:
    """The same result, from which a refinement goes on as from a start graph. It is far smaller to keep."""
    stage, solution = stage_of(result), result.solution
    sizes = len(solution.graph.nodes), len(solution.graph.edges)
    record = Record(0, Action.START, *sizes, result.lower, result.upper, result.history[-1].seconds)
    stage = replace(stage, solution=solution, best_solutions=(solution,), set_aside=(), history=(record,))
    return replace(result, _question=JointSpectralRadius(template_of(solution)), _stages=(stage,))


def to_data(result: Result) -> dict[str, Any]:
    """The certificate, as in a file of its own, with the rest of the result beside it."""
    return {
        "status": result.status,
        "reason": result.reason,
        "finished": stage_of(result).finished,
        "certificate": json.loads(result.certificate.to_json()),
        "weights": details(result.solution).answer.weights.tolist(),
        "tight_slack": details(result.solution).answer.tight_slack,
        "history": [_record_data(record) for record in result.history],
    }


def from_data(data: Any, system: SwitchedSystem, tol: float) -> Result:
    """Rebuild a result for `system`. Its bounds come from the witnesses, and never from the stored numbers.

    Raises
    ------
    PcliftError
        If the data are malformed, or claim more than the witnesses prove.
    """
    try:
        return _prove_stored(data, system, tol)
    except PcliftError:
        raise
    except (LookupError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise PcliftError(f"the stored result is malformed ({type(error).__name__}: {error})") from None


def _prove_stored(data: Any, system: SwitchedSystem, tol: float) -> Result:
    claim = parse_claim(json.dumps(data["certificate"]).encode())
    if not are_equal(claim.A, claim.matrices_of(system)):
        raise PcliftError("the stored certificate is for other matrices")
    template = template_for(claim)(system, checked_path_complete(claim.graph, system, "the stored graph"))
    weights = np.array(data["weights"], dtype=float).reshape(len(template.table))
    if not (np.isfinite(weights).all() and template.accepts(claim.P)):
        raise PcliftError("a stored weight is not finite, or a stored function gives no bound")
    word = canonical_word(claim.word, system.automaton) if claim.word else None
    stage = JsrStage.unsolved(template, claim.P, word or (), UNLIMITED)
    if stage.word and stage.lower.value < claim.lower and not claim.extra_fields:
        # Another machine or release may have proved a few more digits from the word alone.
        claim.check_rate()
        stage = replace(stage, lower=replace(stage.lower, value=claim.lower))
    solution = reweighted(stage.solution, weights, _tight_slack(data, stage.solution, weights))
    stage = replace(stage, solution=solution, best_solutions=(solution,), finished=data["finished"] is True)
    question, status = JointSpectralRadius(template), data["status"]
    proven = question.ending(stage, Run(tol, "verdict" if status == "decided" else "closed"))
    if status not in ((proven.status,) if proven else _OPEN_STATUSES):
        raise PcliftError("the stored status does not fit the proven bracket")
    history, lower, upper = [_record(fields) for fields in data["history"]], stage.lower.value, stage.upper
    margin = 1 + template.proof_error
    stored = [(claim.lower, claim.upper), *((record.lower, record.upper) for record in history)]
    if not all(low <= lower * margin and upper <= high * margin for low, high in stored):
        raise PcliftError("a stored bound is better than its witness proves")
    history = [replace(each, lower=min(each.lower, lower), upper=max(each.upper, upper)) for each in history]
    result = result_at(question, [stage], tol, Ending(status, str(data["reason"])))
    return last_graph_only(replace(result, history=tuple(history)))


def _tight_slack(data: Any, solution: Solution, weights: Floats) -> float:
    """The slack up to which an edge is tight. Older files do not have it, and there the weights show it."""
    if "tight_slack" not in data:
        heavy = [solution.graph.edges[k] for k in np.flatnonzero(weights > _TIGHT_WEIGHT * weights.max())]
        widest = max(map(solution.slack, heavy), default=0.0)
        return TIGHT if widest < TIGHT else widest + TIGHT
    if not 0 < (slack := float(data["tight_slack"])) < math.inf:
        raise PcliftError("the stored tight_slack is not a positive number")
    return slack


def _record_data(record: Record) -> dict[str, Any]:
    upper = record.upper if record.upper < math.inf else None
    return {**vars(record), "upper": upper, "lifted": list(file_names(record.lifted).values())}


def _record(fields: Any) -> Record:
    return Record(
        step=int(fields["step"]),
        action=str(fields["action"]),
        nodes=int(fields["nodes"]),
        edges=int(fields["edges"]),
        lower=float(fields["lower"]),
        upper=math.inf if fields["upper"] is None else float(fields["upper"]),
        seconds=float(fields["seconds"]),
        lifted=_node_name(list(fields["lifted"])),
    )


def _node_name(name: Any) -> Any:
    return tuple(map(_node_name, name)) if isinstance(name, list) else name
