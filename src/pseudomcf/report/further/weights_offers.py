"""The tables and figures of weights.py."""

from pseudomcf.report.offers import Offer, setting

PLACE = 920

WEIGHTS = Offer("Table", "censoring_weights", "Censoring weights", [setting("censoring_covariates")])
MODEL = Offer("Table", "censoring_model", "Cox model of censoring", WEIGHTS.needs)
