"""The tables and figures of testing.py."""

from pseudomcf.report.offers import Offer, setting

PLACE = 70

NON_INFERIORITY = Offer("Table", "non_inferiority", "Non-inferiority", [setting("margin")])
