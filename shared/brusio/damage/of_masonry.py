"""The runs and the grades of a masonry building, which are public as `brusio.damage`'s."""

from brusio.masonry.grades import Grading, grading_of
from brusio.masonry.runs import Runner, RunResult

__all__ = ["Grading", "RunResult", "Runner", "grading_of"]
