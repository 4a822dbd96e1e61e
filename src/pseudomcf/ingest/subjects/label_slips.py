"""Slips in a config's `labels`, which show only beside the arms of the data."""

from collections.abc import Iterator, Sequence
from itertools import chain

import pandas as pd

from pseudomcf.config.study import Study
from pseudomcf.config.text import fold, nearest
from pseudomcf.review import combine, finding


def review_labels(study: Study, arms: Sequence[Sequence[str]]) -> pd.DataFrame:
    """`arms` holds those of each analysis."""
    # Analyses with the same arms give the same fact.
    facts = dict.fromkeys(fact for own in arms for fact in _shared_labels(study, own))
    shared = [
        finding("shared_label", "warning", fact, remedy="Give them different `labels`.") for fact in facts
    ]
    return combine([*_unused_labels(study, arms), *shared])


def _unused_labels(study: Study, arms: Sequence[Sequence[str]]) -> Iterator[pd.DataFrame]:
    columns: list[str] = []
    for scope in study.scopes().values():
        baseline = scope.analysis.baseline_columns()
        columns += [*baseline.modelled, *baseline.grouping]
    components = [name for endpoint in study.endpoints.values() for name in endpoint.components]
    named = [*chain(*arms), *columns, *study.intercurrent, *study.scopes(), *components]
    for key in study.labels:
        # A level of a covariate is labelled as COLUMN[LEVEL].
        column, _, _ = key.partition("[")
        if key in named or column in columns:
            continue
        fact = (
            f"A label was given for {key}, which is no arm, covariate, endpoint or component of any "
            "analysis, and was ignored."
        )
        remedy = "Check `labels`."
        if meant := nearest(key, named):
            remedy += f" Did you mean {meant}?"
        yield finding("unused_label", "warning", fact, remedy=remedy)


def _shared_labels(study: Study, arms: Sequence[str]) -> Iterator[str]:
    first_arm_shown_as: dict[str, str] = {}
    for arm in sorted(arms):
        label = study.labels.get(arm, arm)
        other = first_arm_shown_as.setdefault(fold(label), arm)
        if other != arm:
            yield (
                f"The arms {other} and {arm} are both shown as {label}, but a label does not pool them: "
                "each has its own results."
            )
