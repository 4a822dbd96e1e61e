"""Each subject's pseudo-value of the MCF and AUMCF."""

from pseudomcf.analyses.base import PseudoValueSettings, Tables, TableSpec
from pseudomcf.infer.model.by_arm import pseudo_value_table
from pseudomcf.infer.trial import Trial

TITLE = "compute the pseudo-values of"
TABLES = {"pseudo_values": TableSpec("Pseudo-values", None)}

Settings = PseudoValueSettings


def run(trial: Trial, settings: Settings) -> Tables:
    return {"pseudo_values": pseudo_value_table(settings.estimator(trial), settings.targets)}
