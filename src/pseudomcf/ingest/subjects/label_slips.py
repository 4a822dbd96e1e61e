"""Slips in a config's `labels`, which show only beside the arms of the data."""

from collections.abc import Iterator, Sequence
from itertools import chain

import pandas as pd

from pseudomcf.config.study import Study
from pseudomcf.config.text import fold, nearest
from pseudomcf.review import combine, finding


def review_labels(study: Study, arms: Sequence[Sequence[str]]) -> pd.DataFrame:
    """`arms` holds those of each analysis."""
    baselines = [scope.analysis.baseline_columns() for scope in study.scopes().values()]
    columns = [name for baseline in baselines for name in (*baseline.modelled, *baseline.grouping)]
    named = [*chain(*arms), *columns, *study.intercurrent]
    named += [*study.scopes(), *(name for one in study.endpoints.values() for name in one.components)]
    # A level of a covariate is labelled as COLUMN[LEVEL].
    unused = [key for key in study.labels if key not in named and key.split("[")[0] not in columns]
    reviews = []
    for key in unused:
        hint = f" Did you mean {meant}?" if (meant := nearest(key, named)) else ""
        message = (
            f"`labels` has {key}, which is no arm, covariate, endpoint or component of any analysis, "
            "and was ignored."
        )
        reviews.append(finding("unused_label", "warning", message + hint))
    shared = dict.fromkeys(message for own in arms for message in _shared_labels(study, own))
    return combine([*reviews, *(finding("shared_label", "warning", message) for message in shared)])


def _shared_labels(study: Study, arms: Sequence[str]) -> Iterator[str]:
    shown: dict[str, str] = {}
    for arm in sorted(arms):
        label = study.labels.get(arm, arm)
        if (other := shown.setdefault(fold(label), arm)) != arm:
            yield (
                f"The arms {other} and {arm} are both shown as {label}, but a label does not pool them: "
                "each has its own results. Give them different `labels`."
            )
