"""The tables and figures of over_time.py."""

from pseudomcf.report.offers import Offer, setting

PLACE = 250

CURVE = Offer("Figure", "effect_curve", "Treatment effect over time", [setting("effect_curve")])
JOINT_FIT = Offer("Table", "joint_fit", "Joint fit at all truncation times", [setting("joint_fit")])
