"""The tables and figures of competing.py."""

from pseudomcf.report.offers import FIRST_ONLY, TERMINAL, Offer, setting

PLACE = 280

_NEEDS = [setting("survival"), TERMINAL, FIRST_ONLY]

CURVES = Offer("Figure", "event_free", "Freedom from the event and from competing ones", _NEEDS)
BY_ARM = Offer("Table", "competing", "Competing events", _NEEDS)
OTHER_BY_ARM = BY_ARM.at_other_taus()
