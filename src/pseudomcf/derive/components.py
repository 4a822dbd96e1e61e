"""Follow-up and events of a `components` endpoint."""

import re

import pandas as pd

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.strategies import under
from pseudomcf.derive import intercurrent
from pseudomcf.derive.episodes import merge_episodes
from pseudomcf.derive.follow_up import component_follow_up, exit_time, is_after, up_to_exit
from pseudomcf.derive.same_day import merge_days
from pseudomcf.derive.scales import review_after_the_end, scale_events
from pseudomcf.derive.standing import Standing
from pseudomcf.derive.tables import USUAL_LOSS, Derived
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.review import combine, findings

_DEATH = re.compile(r"(?<![a-z])(death|died|dth)", re.IGNORECASE)


def derive_components(endpoint: Endpoint, standing: Standing, origin: float) -> Derived:
    data, subjects, stopped = standing.known, standing.own, standing.stopped
    strategies = standing.strategies
    follow_up, unshortened, ended = component_follow_up(endpoint, data, stopped, origin)
    follow_up["reason"] = intercurrent.reasons(follow_up, stopped)
    reviews = [*standing.reviews, *ended]
    if not endpoint.confirmation.after_end:
        data, review_of_later = _without_later_assessments(data, stopped)
        reviews.append(review_of_later)

    occurrences, joined = merge_episodes(data.occurrences, endpoint, follow_up["time"])
    found = [occurrences]
    reviews += joined
    for name, component in endpoint.components.items():
        if component.progression:
            own = data.assessments[data.assessments["component"] == name]
            events, review = scale_events(name, component, endpoint.confirmation, own, data.relapses, stopped)
            found.append(events)
            reviews += [*review_after_the_end(own, subjects, endpoint.confirmation.after_end), *review]
    events, left_out = _during_follow_up(
        pd.concat(found, ignore_index=True), follow_up, unshortened, subjects["terminal_time"]
    )
    if under(strategies, "composite"):
        added, uncounted = intercurrent.composite_events(
            standing.intercurrent, strategies, follow_up, subjects
        )
        events, left_out = pd.concat([events, added], ignore_index=True), [*left_out, *uncounted]
    events, merged = merge_days(events, intercurrent.with_composites(endpoint, strategies))
    message = "Progressions that withdrawal left unconfirmed were counted as events."
    imputed = findings("imputed_progression", "note", message, events[events["imputed"]])
    deaths = _review_deaths(events, endpoint, subjects)
    return Derived(follow_up, events, combine([*reviews, *left_out, merged, imputed, deaths]))


def _without_later_assessments(
    data: EndpointData, stopped: pd.DataFrame
) -> tuple[EndpointData, pd.DataFrame]:
    limit = exit_time(stopped).where(stopped["stopped_by"] != "")
    later = is_after(data.assessments, limit)
    listed = data.assessments[later].drop(columns="value").drop_duplicates(["component", "row"])
    message = "Assessments after an intercurrent event that ended follow-up were left out."
    review = findings("assessment_after_intercurrent", "note", message, listed)
    return data._replace(assessments=data.assessments[~later]), review


def _during_follow_up(
    events: pd.DataFrame, follow_up: pd.DataFrame, unshortened: pd.Series, terminal_time: pd.Series
) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    early, late = events["day"] < 0, is_after(events, follow_up["time"])
    kept = up_to_exit(events[~early & ~late], follow_up)
    # What the settings leave out on purpose is no sign of a wrong column.
    stopped = intercurrent.cut_short(events, follow_up)
    late &= ~stopped
    meant = late & ~is_after(events, unshortened)
    late &= ~meant
    # Nor is a terminal event that is a component too: it has the warning `terminal_after_end`.
    is_terminal = events["time"] == events["subject"].map(terminal_time)
    message = "Events were left out because `follow_up` or `terminal_within` ended follow-up before them."
    return kept, [
        *_review_left_out("event_before_start", "before time zero", events, early, early),
        *_review_left_out(
            "event_after_follow_up", "after the end of follow-up", events, late, late & ~is_terminal
        ),
        findings("event_after_shortened_follow_up", "note", message, events[meant]),
        intercurrent.review_cut_short(events[stopped]),
    ]


def _review_left_out(
    kind: str, when: str, events: pd.DataFrame, lost: pd.Series, suspect: pd.Series
) -> list[pd.DataFrame]:
    """A few events outside follow-up are usual. Many `suspect` ones point to a wrong unit or column."""
    many = suspect.groupby(events["component"]).transform("mean") > USUAL_LOSS
    message = f"Events {when} were left out."
    advice = f" They are over {USUAL_LOSS:.0%} of this component's: check the time columns and their unit."
    return [
        findings(kind, "note", message, events[lost & ~many]),
        findings(kind, "warning", message + advice, events[lost & many]),
    ]


def _review_deaths(events: pd.DataFrame, endpoint: Endpoint, subjects: pd.DataFrame) -> pd.DataFrame:
    deaths = [name for name, own in endpoint.components.items() if _DEATH.search(f"{name} {own.time}")]
    survivors = subjects.index[subjects["terminal_time"].isna()]
    unended = events["component"].isin(deaths) & events["subject"].isin(survivors)
    message = (
        "This component looks like death, but did not end follow-up. Name it in `subjects.terminal` too."
    )
    return findings("death_not_terminal", "warning", message, events[unended])
