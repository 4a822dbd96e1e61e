"""The tables and figures of components.py."""

from pseudomcf.report.offers import SEVERAL_COMPONENTS, Offer, setting

PLACE = 260


SHARES = Offer(
    "Table", "component_shares", "Shares of the components", [setting("component_shares"), SEVERAL_COMPONENTS]
)
OTHER_SHARES = SHARES.at_other_taus()
