"""What keeps results from being evidence, which all that shows them must say."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

SYNTHETIC = "Synthetic data: not results from real patients"
DUMMY_ARMS = "Dummy arms: assigned at random, not the real treatments"
LONGEST_XPT_LABEL = 40


class Marks(NamedTuple):
    synthetic: bool = False
    dummy_arms: bool = False

    @classmethod
    def of_stored(cls, config: Mapping[str, Any]) -> Self:
        """An earlier release's config may lack the keys."""
        return cls(bool(config.get("synthetic")), bool(config.get("dummy_arms")))

    @property
    def banner(self) -> str:
        """For the top of a page or figure. Empty for the real results of a real trial."""
        return ". ".join(self._that_apply(SYNTHETIC, DUMMY_ARMS))

    @property
    def tags(self) -> list[str]:
        """For brackets within a line."""
        return self._that_apply("synthetic data", "dummy arms")

    def label(self, label: str) -> str:
        """A data set's label. Where XPT has no room for both, the marks matter more than the rest."""
        marks = self._that_apply("Synthetic", "Dummy Arms")
        ending = f" ({', '.join(marks)})" if marks else ""
        if len(label + ending) > LONGEST_XPT_LABEL:
            return label.split()[0] + ending
        return label + ending

    def _that_apply(self, if_synthetic: str, if_dummy_arms: str) -> list[str]:
        texts = []
        if self.synthetic:
            texts.append(if_synthetic)
        if self.dummy_arms:
            texts.append(if_dummy_arms)
        return texts
