"""The table of looks.py."""

from pseudomcf.report.offers import Need, Offer

PLACE = 15

_SPENDING = Need("`testing.spending`", lambda scope: scope.spending is not None)

TABLE = Offer("Table", "looks", "Each hypothesis at each look", [_SPENDING], of_study=True)
