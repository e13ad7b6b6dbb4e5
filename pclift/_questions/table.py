"""Which question is asked of a system."""

from typing import Any

from pclift._questions.continuous.question import LyapunovExponent
from pclift._questions.jsr.question import JointSpectralRadius
from pclift._refinement.question import Question
from pclift._refinement.result import Result, question_of

# The question that each class of system gets if no other is named.
QUESTIONS: tuple[type[Question], ...] = (JointSpectralRadius, LyapunovExponent)


def question_for(source: Any, *preferred: type[Question]) -> type[Question]:
    """A result's own question. Otherwise the first that suits the system, with `preferred` tried first."""
    if isinstance(source, Result):
        return type(question_of(source))
    system = getattr(source, "system", source)
    suitable = (each for each in (*preferred, *QUESTIONS) if isinstance(system, each.system_type))
    return next(suitable, QUESTIONS[0])
