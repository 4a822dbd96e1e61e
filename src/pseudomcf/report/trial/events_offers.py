"""The tables and figures of events.py."""

from pseudomcf.config.study import Scope
from pseudomcf.report.offers import SEVERAL_COMPONENTS, Need, Offer

PLACE = 80


def _tells_intercurrent(scope: Scope) -> bool:
    if scope.named:
        return bool(scope.analysis.strategies)
    return bool(scope.intercurrent)


_INTERCURRENT = Need("`intercurrent`, and in a named analysis `strategies`", _tells_intercurrent)

EXPOSURE = Offer("Table", "exposure", "Events and follow-up by arm")
COMPONENTS = Offer("Table", "event_counts", "Events by component and arm", [SEVERAL_COMPONENTS])
INTERCURRENT = Offer("Table", "intercurrent_counts", "Intercurrent events by arm", [_INTERCURRENT])
