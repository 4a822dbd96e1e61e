"""The tables and figures of methods.py."""

from pseudomcf.report.offers import Offer

PLACE = 40

INPUTS = Offer("Table", "inputs", "Data files read", of_study=True)
