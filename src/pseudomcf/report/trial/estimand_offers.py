"""The tables and figures of estimand.py."""

from pseudomcf.report.offers import Offer

PLACE = 50

STATEMENT = Offer("Table", "estimand", "Estimand")
