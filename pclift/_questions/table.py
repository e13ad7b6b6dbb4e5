"""Which question is asked of a system."""

from typing import Any

from pclift._questions.continuous.question import LyapunovExponent
from pclift._questions.feedback.question import BestRate
from pclift._questions.jsr.question import JointSpectralRadius
from pclift._questions.random.question import AlmostSureRate, MeanSquareRate
from pclift._questions.response.l2_gain import L2Gain
from pclift._questions.response.overshoot import Overshoot
from pclift._refinement.question import Question
from pclift._refinement.result import Result, question_of

# The question that each class of system gets if no other is named.
QUESTIONS: tuple[type[Question], ...] = (
    JointSpectralRadius,
    LyapunovExponent,
    AlmostSureRate,
    MeanSquareRate,
    BestRate,
    L2Gain,
    Overshoot,
)


def question_for(source: Any, *preferred: type[Question]) -> type[Question]:
    """An answer's own question. Otherwise the first for the system's class, with `preferred` tried first."""
    if isinstance(source, Result):
        return type(question_of(source))
    own = [each for each in QUESTIONS if each.quantity == getattr(source, "quantity", None)]
    classes, questions = type(getattr(source, "system", source)).__mro__, (*own, *preferred, *QUESTIONS)
    return next((each for kind in classes for each in questions if each.system_type is kind), QUESTIONS[0])
