"""The tables and figures of curves.py."""

from pseudomcf.report.offers import Offer

PLACE = 90

MCF = Offer("Figure", "mcf", "Cumulative events over time")
