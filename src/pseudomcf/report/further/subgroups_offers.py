"""The tables and figures of subgroups.py."""

from pseudomcf.report.offers import Offer, setting

PLACE = 240

FOREST = Offer("Figure", "subgroups", "Treatment effect by subgroup", [setting("subgroups")])
EFFECTS = Offer("Table", "subgroups", FOREST.title, FOREST.needs)
OTHER_EFFECTS = EFFECTS.at_other_taus()
