"""From a config and a subject's identifier to their explanation."""

from collections import Counter
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import TypeVar

import pandas as pd

from pseudomcf.config.loader import load_config
from pseudomcf.config.names import Names
from pseudomcf.config.study import Scope, Study
from pseudomcf.config.text import nearest, tidy
from pseudomcf.derive.scope import derive_and_review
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
    cut, scope = _chosen_scope(config, analysis, cut)
    subject = tidy(subject)
    data = ingest_study(scope, config.parent)
    derived = derive_and_review(scope, data)
    review = combine([data.subjects.review, data.covariates.review, derived.review])
    findings = _findings(review[review["subject"] == subject])

    setting = f"analysis {Names.of(scope).analysis_with_name(scope.name)}"
    if cut:
        setting += f", cut {cut}"
    names = list(data.subjects.table["subject"])
    if subject not in names:
        if not findings:
            raise _unknown_subject(subject, names, scope)
        summary = "The subject is not in this analysis."
        heading = f"Subject {subject}, {setting}"
        return Explanation(heading, scope.marks.banner, scope.time_unit, None, summary, [], None, findings)

    case = Case(subject, scope, derived, review)
    closing, end = follow_up_track(case)
    tracks = [*_tracks(case, scope), closing]
    case.require_all_told()
    if scope.subjects.arm:
        kind = "dummy arm" if scope.marks.dummy_arms else "arm"
        setting = f"{kind} {case.names.label(case.subject['arm'])}, {setting}"
    start: date | None = None if pd.isna(case.subject["start"]) else case.subject["start"].date()
    heading = f"Subject {subject}, {setting}"
    return Explanation(
        heading, scope.marks.banner, scope.time_unit, start, _summary(case), tracks, end, findings
    )


def _chosen_scope(config: Path, analysis: str | None, cut: str | None) -> tuple[str, Scope]:
    """The cut's name, and the analysis at that cut."""
    cuts = load_config(config, Study).by_cut()
    if cut is not None and "" in cuts:
        raise ConfigError(f"{config} has no cuts, so leave out --cut.")
    if cut is None and len(cuts) > 1:
        raise ConfigError(f"{config} has the cuts {listed(cuts)}. Choose one with --cut.")
    cut, study = _chosen(cuts, cut, f"{config} has no cut")
    _, scope = _chosen(study.scopes(), analysis, f"{config} has no analysis")
    return cut, scope.alone()


def _unknown_subject(subject: str, names: list[str], scope: Scope) -> DataError:
    meant = nearest(subject, names)
    hint = f" Did you mean {meant!r}?" if meant else ""
    return DataError(f"{scope.subjects.path}, column {scope.subjects.id}: there is no {subject!r}.{hint}")


def _chosen(choices: Mapping[str, Choice], name: str | None, lacks: str) -> tuple[str, Choice]:
    name = next(iter(choices)) if name is None else name
    if name not in choices:
        raise ConfigError(f"{lacks} {name!r}. Choose from {', '.join(choices)}.")
    return name, choices[name]


def _tracks(case: Case, scope: Scope) -> list[Track]:
    endpoint = scope.endpoint
    tracks = [records_track(case, case.names.analysis(scope.endpoint_name))] if endpoint.records else []
    for name, component in endpoint.components.items():
        tell = scale_track if component.progression else occurrence_track
        tracks.append(tell(case, name, case.component_label(name)))
    if endpoint.confirmation.relapses:
        tracks.append(relapse_track(case))
    for name in scope.intercurrent:
        tracks.append(intercurrent_track(case, name, case.names.intercurrent(name)))
    return tracks


def _summary(case: Case) -> str:
    events = case.events.to_dict("records")
    alike = Counter(
        f"{case.component_label(event['component'])} at {moment(event['time'])}" for event in events
    )
    each = [event if count == 1 else f"{event} ({count} times)" for event, count in alike.items()]
    had = f"{counted(len(events), 'event')}: {', '.join(each)}" if events else "No event"
    if case.ends_at_first_event:
        how = "ends with that event"
    elif case.ending["terminal"]:
        how = "ends in a terminal event"
    else:
        how = "is censored"
    return f"{had}. Follow-up {how} at {moment(case.ending['time'])}. Times are in {case.scope.time_unit}."


def _findings(review: pd.DataFrame) -> list[str]:
    keys = ["severity", "component", "file", "column", "message"]
    lines = []
    for _, own in review.fillna(dict.fromkeys(keys, "")).groupby(keys, sort=False):
        severity, component, file, column, message = own[keys].iloc[0]
        places = [component, place(file, own["row"].dropna())]
        if column:
            places.append(f"column {column}")
        lead = severity.capitalize()
        if where := ", ".join(filter(None, places)):
            lead += f" ({where})"
        lines.append(f"{lead}: {message}")
    return lines
