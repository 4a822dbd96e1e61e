"""What keeps results from being evidence, which all that shows them must say."""

from typing import NamedTuple

SYNTHETIC = "Synthetic data: not results from real patients"
DUMMY_ARMS = "Dummy arms: assigned at random, not the real treatments"


class Marks(NamedTuple):
    synthetic: bool = False
    dummy_arms: bool = False

    @property
    def banner(self) -> str:
        """For the top of a page or figure. Empty for the real results of a real trial."""
        return ". ".join([SYNTHETIC] * self.synthetic + [DUMMY_ARMS] * self.dummy_arms)

    @property
    def tags(self) -> list[str]:
        """For brackets within a line."""
        return ["synthetic data"] * self.synthetic + ["dummy arms"] * self.dummy_arms

    def label(self, label: str) -> str:
        """A data set's label. XPT holds 40 characters, and there the marks matter more than the rest."""
        marks = ", ".join(["Synthetic"] * self.synthetic + ["Dummy Arms"] * self.dummy_arms)
        marks = marks and f" ({marks})"
        return (label if len(label + marks) <= 40 else label.split()[0]) + marks
