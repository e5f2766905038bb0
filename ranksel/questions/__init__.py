"""What is asked of the arms' values."""

from ranksel.core.component import Registry
from ranksel.questions.base import Question

QUESTIONS = Registry("question", "questions", Question, {"best": "ranksel.questions.best:Best"})
