"""The tables and figures of resampling.py."""

from pseudomcf.report.offers import Offer, setting

PLACE = 230

RESAMPLING = Offer("Table", "resampling", "Resampling", [setting("bootstrap", "permutations")])
