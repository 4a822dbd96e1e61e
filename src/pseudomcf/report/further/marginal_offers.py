"""The tables and figures of marginal.py."""

from pseudomcf.report.offers import Offer, setting

PLACE = 210

MARGINAL = Offer("Table", "marginal", "Marginal treatment effect", [setting("marginal")])
