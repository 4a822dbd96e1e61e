"""The tables and figures of conventional.py."""

from pseudomcf.report.offers import ALL_EVENTS, Offer, setting

PLACE = 290

_ASKED = setting("conventional")

EFFECTS = Offer("Table", "conventional", "Conventional analyses of the treatment effect", [_ASKED])
DISCARDED = Offer(
    "Table", "first_events", "Events that a first-event analysis discards", [_ASKED, ALL_EVENTS]
)
CURVES = Offer("Figure", "first_event", "Time to the first event", [_ASKED])
