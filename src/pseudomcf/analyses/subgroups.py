"""The treatment effect in subgroups, with interaction tests and shrinkage."""

from pseudomcf.analyses.base import Regression, Tables, TableSpec
from pseudomcf.infer.further.subgroups import review_subgroups, subgroup_tables
from pseudomcf.infer.trial import Trial

TITLE = "estimate the subgroups of"
TABLES = {
    "subgroups": TableSpec("Effects in subgroups", ("variable", "level", "scale")),
    "subgroup_coefficients": TableSpec("Coefficients of the subgroup models", None),
}


class Settings(Regression):
    subgroups: tuple[str, ...]
    shrinkage: bool
    shrinkage_scale: float

    @property
    def wanted(self) -> bool:
        return bool(self.subgroups)


def run(trial: Trial, settings: Settings) -> Tables:
    tables = subgroup_tables(
        settings.estimator(trial),
        settings.targets,
        settings.model,
        settings.subgroups,
        settings.shrinkage_scale if settings.shrinkage else None,
    )
    return tables | {"review": review_subgroups(tables["subgroups"])}
