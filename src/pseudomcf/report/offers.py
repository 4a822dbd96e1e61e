"""How a section says which tables and figures it gives, and for which configs.

The section `NAME.py` says so in `NAME_offers.py`. That is a file of its own so that a config's `outputs` can
be checked without loading pandas. Whether a cut has an offer also rests on its data: without deaths, say,
there is no table of survival.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from pseudomcf.config.strategies import under
from pseudomcf.config.study import Scope


class Need(NamedTuple):
    words: str  # they complete "which needs ..."
    met: Callable[[Scope], bool]


@dataclass(frozen=True)
class Offer:
    kind: Literal["Table", "Figure", "Listing"]
    name: str
    title: str
    needs: Sequence[Need] = ()
    of_study: bool = False  # else each analysis has one, in its folder

    def lacks(self, scope: Scope) -> list[str]:
        return [need.words for need in self.needs if not need.met(scope)]

    def applies(self, scope: Scope) -> bool:
        return not self.lacks(scope)

    def at_other_taus(self) -> "Offer":
        """The table that repeats this one for each tau after the first."""
        title = f"{self.title}, at the other truncation times"
        return Offer("Table", other_tau_name(self.name), title, [*self.needs, _SECOND_TAU])


def other_tau_name(name: str) -> str:
    return f"{name}_other_tau"


def setting(*keys: str) -> Need:
    """That the analysis sets any of these keys."""
    words = " or ".join(f"`{key}`" for key in keys)
    return Need(words, lambda scope: any(getattr(scope.analysis, key) for key in keys))


def _has_terminal(scope: Scope) -> bool:
    source = scope.endpoint.records or scope.subjects
    return bool(source.terminal or under(scope.analysis.strategies, "while_on_treatment"))


_SECOND_TAU = Need("a second `tau`", lambda scope: len(scope.analysis.tau) > 1)
OWN_ANALYSIS = Need("an endpoint's own analysis, not a named one", lambda scope: not scope.named)
DETAILS = Need("the endpoint's `details`", lambda scope: scope.endpoint.details)
REGRESSION = Need("no `method`", lambda scope: not scope.analysis.rate_model)
ARMS = Need("`subjects.arm`", lambda scope: bool(scope.subjects.arm))
SEVERAL_COMPONENTS = Need("several components", lambda scope: len(scope.components) > 1)
TERMINAL = Need("a terminal event", _has_terminal)
FIRST_ONLY = Need("`first_only`", lambda scope: scope.endpoint.first_only)
ALL_EVENTS = Need("no `first_only`", lambda scope: not scope.endpoint.first_only)
