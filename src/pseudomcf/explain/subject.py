"""From a config and a subject's identifier to their explanation."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import TypeVar

import pandas as pd

from pseudomcf.config.loader import load_config
from pseudomcf.config.study import Scope, Study
from pseudomcf.config.text import nearest, tidy
from pseudomcf.derive.scope import derive_scope
from pseudomcf.errors import ConfigError, DataError
from pseudomcf.explain.case import Case
from pseudomcf.explain.ending import follow_up_track
from pseudomcf.explain.listings import intercurrent_track, occurrence_track, records_track, relapse_track
from pseudomcf.explain.model import Explanation, Track, moment, place
from pseudomcf.explain.scales import scale_track
from pseudomcf.ingest.all_files import ingest_study
from pseudomcf.numbers import counted
from pseudomcf.review import combine
from pseudomcf.wording import listed

Choice = TypeVar("Choice")


def explain_subject(config: Path, subject: str, analysis: str | None, cut: str | None) -> Explanation:
    """By default in the first analysis. The cut may be left out if there is at most one."""
    cuts = load_config(config, Study).by_cut()
    if cut is not None and "" in cuts:
        raise ConfigError(f"{config} has no cuts, so leave out --cut.")
    if cut is None and len(cuts) > 1:
        raise ConfigError(f"{config} has the cuts {listed(cuts)}. Choose one with --cut.")
    cut, study = _chosen(cuts, cut, f"{config} has no cut")
    _, scope = _chosen(study.scopes(), analysis, f"{config} has no analysis")
    scope, subject = scope.alone(), tidy(subject)

    data = ingest_study(scope, config.parent)
    tables, review = derive_scope(scope, data)
    review = combine([data.subjects.review, data.covariates.review, review])
    findings = _findings(review[review["subject"] == subject])
    setting = f"analysis {scope.name}" + (f", cut {cut}" if cut else "")
    names = list(tables["subjects"]["subject"])
    if subject not in names:
        if not findings:
            hint = f" Did you mean {meant!r}?" if (meant := nearest(subject, names)) else ""
            raise DataError(
                f"{scope.subjects.path}, column {scope.subjects.id}: there is no {subject!r}.{hint}"
            )
        summary = "The subject is not in this analysis."
        heading = f"Subject {subject}, {setting}"
        return Explanation(heading, scope.marks.banner, scope.time_unit, None, summary, [], None, findings)

    case = Case.of(subject, scope, data.endpoints[scope.endpoint_name], tables, review)
    closing, end = follow_up_track(case)
    tracks = [*_tracks(case, scope), closing]
    case.require_all_told()
    arm = f", {'dummy ' * scope.marks.dummy_arms}arm {case.follow_up['arm']}" if scope.subjects.arm else ""
    start: date | None = None if pd.isna(case.subject["start"]) else case.subject["start"].date()
    heading = f"Subject {subject}{arm}, {setting}"
    return Explanation(
        heading, scope.marks.banner, scope.time_unit, start, _summary(case), tracks, end, findings
    )


def _chosen(choices: Mapping[str, Choice], name: str | None, lacks: str) -> tuple[str, Choice]:
    name = next(iter(choices)) if name is None else name
    if name not in choices:
        raise ConfigError(f"{lacks} {name!r}. Choose from {', '.join(choices)}.")
    return name, choices[name]


def _tracks(case: Case, scope: Scope) -> list[Track]:
    def title(name: str, label: str | None) -> str:
        return label or scope.labels.get(name, name)

    endpoint = scope.endpoint
    tracks = [records_track(case, title(scope.endpoint_name, endpoint.label))] if endpoint.records else []
    for name, component in endpoint.components.items():
        tell = scale_track if component.progression else occurrence_track
        tracks.append(tell(case, name, title(name, component.label)))
    tracks += [relapse_track(case)] if endpoint.confirmation.relapses else []
    return tracks + [
        intercurrent_track(case, name, title(name, own.label)) for name, own in scope.intercurrent.items()
    ]


def _summary(case: Case) -> str:
    events, end = case.derived["events"], case.follow_up
    each = [
        f"{name} at {moment(time)}" for name, time in zip(events["component"], events["time"], strict=True)
    ]
    had = f"{counted(len(each), 'event')}: {', '.join(each)}" if each else "No event"
    how = "ends in a terminal event" if end["terminal"] else "is censored"
    if case.ends_at_first_event:
        how = "ends with that event"
    return f"{had}. Follow-up {how} at {moment(end['time'])}. Times are in {case.scope.time_unit}."


def _findings(review: pd.DataFrame) -> list[str]:
    keys, lines = ["severity", "component", "file", "column", "message"], []
    for _, own in review.fillna(dict.fromkeys(keys, "")).groupby(keys, sort=False):
        severity, component, file, column, message = own[keys].iloc[0]
        where = ", ".join(
            filter(None, [component, place(file, own["row"].dropna()), column and f"column {column}"])
        )
        lines.append(f"{severity.capitalize()}{f' ({where})' if where else ''}: {message}")
    return lines
