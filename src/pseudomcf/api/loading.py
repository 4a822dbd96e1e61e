"""A configured trial as data frames."""

import os
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from pseudomcf.api.frames import AT_RISK_AFTER, CENSORED, EVENT, TERMINAL, require_choice, require_flag
from pseudomcf.api.options import as_config_error, warn_of
from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.loader import load_config
from pseudomcf.config.progression import Confirmation, FollowUpRule
from pseudomcf.config.strategies import OTHER, PastEnd
from pseudomcf.config.study import Scope, Study
from pseudomcf.derive.scope import derive_scope
from pseudomcf.errors import ConfigError
from pseudomcf.ingest.all_files import ingest_study
from pseudomcf.ingest.subjects.label_slips import review_labels
from pseudomcf.review import combine


def load_trial(
    config: str | os.PathLike[str],
    endpoint: str | None = None,
    *,
    cut: str | None = None,
    follow_up: FollowUpRule | None = None,
    terminal_within: float | Literal["unlimited"] | None = None,
    past_end: PastEnd | None = None,
    first_only: bool | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Read a config's files and derive an endpoint, writing nothing.

    The data review's warnings are raised as UserWarning. Only data are returned: the analysis is set by the
    arguments of the other functions.

    Parameters
    ----------
    config : str or path
        The study's YAML file.
    endpoint : str, optional
        An endpoint, by default the first. An entry of `analyses` gives that analysis's subjects, arms and
        columns.
    cut : str, optional
        The data cut, which is needed if the config has `cuts`.
    follow_up : {"last_assessment", "confirmable"}, optional
        Replaces that of the endpoint's `confirmation`.
    terminal_within : float or "unlimited", optional
        Replaces that of the endpoint's `confirmation`.
    past_end : {"ignored", "at_end"}, optional
        Replaces that of every intercurrent event.
    first_only : bool, optional
        Replaces that of the endpoint. If it holds, pass it to the other functions too.

    Returns
    -------
    records : DataFrame
        Each event and each subject's end of follow-up, in the config's `time_unit`. `episodes.at_risk: false`
        adds the column at_risk_after of `conventional_analyses`.
        Columns: subject, time, status, weight, component.
    subjects : DataFrame
        A row a subject, with the baseline columns that the analysis uses, and `withdrew` if it sets
        `dropout`.
        Columns: subject, arm, ...

    Examples
    --------
    After `pseudomcf init synthetic --example oratorio`, this repeats that synthetic trial's primary analysis:

    >>> import pseudomcf
    >>> records, subjects = pseudomcf.load_trial("synthetic/config.yaml")
    >>> covariates = ["EDSSBL", "NHPTBL", "T25FWBL", "T2VOLBL", "BRVOLBL", "AGE"]
    >>> table = pseudomcf.compare(
    ...     records, subjects, tau=3, reference="Placebo", covariates=covariates, within=["arm"], ties="exact"
    ... )
    >>> table.set_index("method").loc[["adjusted"], ["arm", "estimate", "lower", "upper"]].round(2)
                      arm  estimate  lower  upper
    method
    adjusted  Ocrelizumab     -0.46  -0.73  -0.18
    """
    path = Path(config)
    study = _study_at(path, cut)
    scope = _scope_of(study, endpoint)
    settings = _with_confirmation(scope.endpoint, follow_up=follow_up, terminal_within=terminal_within)
    if first_only is not None:
        require_flag("first_only", first_only)
        settings = settings.model_copy(update={"first_only": first_only})
    scope = scope.model_copy(update={"endpoints": {scope.endpoint_name: settings}})
    if past_end is not None:
        scope = _with_past_end(scope, past_end)

    data = ingest_study(scope, path.parent)
    tables, derivation_review = derive_scope(scope, data)
    reviews = [data.subjects.review, data.covariates.review]
    if not scope.analyses:  # a label may be meant for the arms of another analysis, which is not read here
        arms = list(data.subjects.table["arm"].cat.categories)
        reviews.append(review_labels(study, [arms]))
    warn_of(combine([*reviews, derivation_review]))

    ends = tables["follow_up"]
    subjects = ends[["subject", "arm"]].merge(data.covariates.table, on="subject")
    if scope.analysis.dropout and "withdrew" not in subjects:
        withdrew = ~ends["terminal"] & (ends["reason"] != OTHER)
        subjects["withdrew"] = withdrew.to_numpy()
    records = _records(tables["events"], ends)
    if "not_at_risk" in tables:
        records = _with_gaps(records, tables["not_at_risk"])
    return records, subjects


def _study_at(path: Path, cut: str | None) -> Study:
    cuts = load_config(path, Study).by_cut()
    if cut is not None and "" in cuts:
        raise ConfigError(f"{path} has no cuts, so cut={cut!r} cannot be chosen.")
    name = cut or ""
    require_choice("cut", name, list(cuts))
    return cuts[name]


def _scope_of(study: Study, name: str | None) -> Scope:
    scopes = study.scopes()
    if name is None:
        return next(iter(scopes.values()))
    require_choice("endpoint", name, list(scopes))
    return scopes[name]


def _with_confirmation(endpoint: Endpoint, **confirmation: Any) -> Endpoint:
    given = {key: value for key, value in confirmation.items() if value is not None}
    if given and not endpoint.has_progression:
        raise ConfigError(f"{next(iter(given))} needs an endpoint with a `progression` component.")
    with as_config_error():
        rule = Confirmation.model_validate(dict(endpoint.confirmation) | given)
    return endpoint.model_copy(update={"confirmation": rule})


def _with_past_end(scope: Scope, past_end: PastEnd) -> Scope:
    require_choice("past_end", past_end, ["ignored", "at_end"])
    if not scope.intercurrent:
        raise ConfigError("past_end needs a config with an `intercurrent` event.")
    events = {name: own.model_copy(update={"past_end": past_end}) for name, own in scope.intercurrent.items()}
    return scope.model_copy(update={"intercurrent": events})


def _records(events: pd.DataFrame, ends: pd.DataFrame) -> pd.DataFrame:
    closing = ends.assign(status=np.where(ends["terminal"], TERMINAL, CENSORED), weight=0.0)
    records = pd.concat([events.assign(status=EVENT), closing])
    records = records[["subject", "time", "status", "weight", "component"]]
    return records.sort_values(["subject", "time"], kind="stable", ignore_index=True)


def _with_gaps(records: pd.DataFrame, gaps: pd.DataFrame) -> pd.DataFrame:
    """A gap goes with the event that opens it. One without, as before time zero, gets a row of status 0."""
    opening = gaps.rename(columns={"start": "time", "stop": AT_RISK_AFTER})
    merged = records.merge(opening, "outer", on=["subject", "time"])
    merged["time"] = merged["time"].clip(lower=0)
    return merged.fillna({"status": CENSORED, "weight": 0.0}).astype({"status": "int64"})
