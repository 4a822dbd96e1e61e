"""The tables and figures of survival.py."""

from pseudomcf.report.offers import ALL_EVENTS, ARMS, TERMINAL, Offer, setting

PLACE = 270

_NEEDS = [setting("survival"), TERMINAL, ALL_EVENTS]

CURVES = Offer("Figure", "survival", "Time to the terminal event", _NEEDS)
BY_ARM = Offer("Table", "survival", "Terminal events and event rate", _NEEDS)
OTHER_BY_ARM = BY_ARM.at_other_taus()
TOGETHER = Offer("Table", "with_survival", "Events and the terminal event together", [*_NEEDS, ARMS])
