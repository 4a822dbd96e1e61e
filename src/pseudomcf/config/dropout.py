"""Settings of the analysis of what withdrawers might have gone on to."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from pseudomcf.config.base import ConfigSection, as_list, distinct
from pseudomcf.labels import ARM


class Dropout(ConfigSection):
    deltas: Annotated[
        list[Annotated[float, Field(ge=0, le=1000)]],
        BeforeValidator(as_list),
        Field(min_length=1, max_length=100),
        AfterValidator(distinct),
    ]
    replicates: Annotated[int, Field(ge=100, le=1_000_000)] = 1000


def _supported(dropout: Dropout | None, analysis: ValidationInfo) -> Dropout | None:
    """The deltas multiply what the reported estimate assumes, so that must be the arm's own rate."""
    if dropout is None:
        return None
    premise = "starts from withdrawers who go on like their whole arm"
    if analysis.data.get("censoring_covariates"):
        raise ValueError(
            f"{premise}, but under `censoring_covariates` they go on like subjects with their covariates; "
            "ask for it in an analysis without weights"
        )
    if groups := [name for name in analysis.data.get("within", []) if name != ARM]:
        raise ValueError(
            f"{premise}, but under `within` they go on like subjects with their {groups[0]}; "
            f"ask for it in an analysis with `within: [{ARM}]`"
        )
    return dropout


# Must follow `within` and `censoring_covariates` among the fields of a section.
OptionalDropout = Annotated[Dropout | None, AfterValidator(_supported)]
