"""The tables and figures of review.py."""

from pseudomcf.report.offers import Offer

PLACE = 30

REVIEW = Offer("Table", "data_review", "Data review", of_study=True)
