"""The tables and figures of primary.py."""

from pseudomcf.report.offers import Offer

PLACE = 60

RESULT = Offer("Table", "result", "Result")
