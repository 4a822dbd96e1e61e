"""Slips in a config's `labels`, which show only beside the arms of the data."""

from collections.abc import Sequence

import pandas as pd

from pseudomcf.config.study import Study
from pseudomcf.config.text import fold, nearest
from pseudomcf.review import combine, finding


def review_labels(study: Study, arms: Sequence[str]) -> pd.DataFrame:
    baseline = study.analysis.baseline_columns()
    components = [name for endpoint in study.endpoints.values() for name in endpoint.components]
    named = [*arms, *baseline.modelled, *baseline.grouping, *study.endpoints, *components]
    # Some tables list a level of a covariate as COLUMN[LEVEL].
    unused = [key for key in study.labels if key not in named and key.split("[")[0] not in baseline.modelled]
    reviews = []
    for key in unused:
        hint = f" Did you mean {meant}?" if (meant := nearest(key, named)) else ""
        message = f"`labels` has {key}, which is no arm, covariate, endpoint or component, and was ignored."
        reviews.append(finding("unused_label", "warning", message + hint))
    shown: dict[str, str] = {}
    for arm in arms:
        label = study.labels.get(arm, arm)
        if (other := shown.setdefault(fold(label), arm)) != arm:
            message = (
                f"The arms {other} and {arm} are both shown as {label}, but a label does not pool them: "
                "each has its own results. Give them different `labels`."
            )
            reviews.append(finding("shared_label", "warning", message))
    return combine(reviews)
