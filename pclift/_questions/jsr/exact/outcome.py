"""What the proof of an exact value makes of a stage, and how a run that seeks one ends."""

from dataclasses import replace

from pclift._questions.jsr.exact.prove import find_proof
from pclift._questions.jsr.lower_bound import LowerBound
from pclift._questions.jsr.stage import JsrStage
from pclift._refinement.record import OPEN, STOPPED, TIMED_OUT, Ending
from pclift._refinement.run import Run
from pclift._system import SwitchedSystem
from pclift._system.system import is_rounded

EXACT = Ending("exact", "It is proven that no switching grows faster than the worst word.")

# Why the search has ended, in words that suit a bracket which is closed.
_CUT_SHORT = {
    OPEN: "More lifts may lead to a proof.",
    STOPPED: "The run was stopped.",
    TIMED_OUT: "The time limit was reached.",
}


def with_proof(stage: JsrStage, run: Run) -> JsrStage:
    """Try the proof of the exact value, unless it is already made on a graph as small."""
    proof = stage.proof
    if proof is None or len(stage.solution.graph.nodes) < len(proof.graph.nodes):
        with run.deadline.winding_down():
            proof = find_proof(stage.solution, stage.word, stage.lower.value, run.deadline) or proof
    return stage if proof is stage.proof else replace(stage, proof=proof)


def with_exact_bracket(stage: JsrStage, run: Run) -> JsrStage:
    """If the run asks for the exact value, try its proof, and take the bracket from that."""
    if run.until != "exact":
        return stage
    stage = with_proof(stage, run)
    if stage.proof is None:
        return stage
    return replace(stage, is_exact=True, lower=LowerBound(stage.proof.lower, stage.proof.word))


def ending_without_proof(usual: Ending, cause: Ending, system: SwitchedSystem) -> Ending:
    """The `usual` ending of the bracket, with the `cause` for which the search has ended."""
    reason = f"{usual.reason} The exact value is not proven."
    if usual != cause:
        reason += " " + _CUT_SHORT.get(cause, cause.reason)
    if is_rounded(system):
        reason += " The bracket is for the entries rounded to doubles."
    return Ending(usual.status, reason)
