"""The tables and figures of dropout.py."""

from pseudomcf.report.offers import Offer, setting

PLACE = 220

_NEEDS = [setting("dropout")]

REASONS = Offer("Table", "censoring_reasons", "Reasons for the end of follow-up", _NEEDS)
TIPPING_POINTS = Offer("Table", "tipping_points", "Tipping points", _NEEDS)
GRID = Offer("Table", "dropout", "Treatment effect under assumptions about withdrawers", _NEEDS)
MAP = Offer("Figure", "dropout", GRID.title, _NEEDS)
