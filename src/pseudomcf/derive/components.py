"""Follow-up and events of a `components` endpoint."""

import re

import pandas as pd

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.strategies import under
from pseudomcf.derive import intercurrent
from pseudomcf.derive.episodes import merge_episodes
from pseudomcf.derive.follow_up import component_follow_up
from pseudomcf.derive.result import Derived, Given
from pseudomcf.derive.same_day import merge_days
from pseudomcf.derive.scales import review_after_the_end, review_scale, scale_events, search_scale
from pseudomcf.derive.standing import Standing
from pseudomcf.derive.tables import USUAL_LOSS
from pseudomcf.derive.times import exit_time, is_after, up_to_exit
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.review import combine, findings

_DEATH = re.compile(r"(?<![a-z])(death|died|dth)", re.IGNORECASE)


def derive_components(given: Given, standing: Standing) -> Derived:
    endpoint = given.endpoint
    confirmation = endpoint.confirmation
    data = standing.known

    followed = component_follow_up(endpoint, data, standing.stopped, given.origin)
    ending = intercurrent.with_reasons(followed.table, standing.stopped)
    reviews = [*standing.reviews, *followed.reviews]
    if not confirmation.after_end:
        data, review_of_later = _without_later_assessments(data, standing.stopped)
        reviews.append(review_of_later)

    episodes, joined = merge_episodes(data.occurrences, endpoint, ending["time"])
    reviews += joined
    scales = {}
    for name, component in endpoint.components.items():
        if component.progression:
            rows = data.assessments[data.assessments["component"] == name]
            scales[name] = search_scale(component, confirmation, rows, data.relapses, standing.stopped)
            reviews += review_after_the_end(rows, standing.own, used=confirmation.after_end)
            reviews += review_scale(name, scales[name], component.progression, confirmation)
    candidates = pd.concat([episodes, *map(scale_events, scales.values())], ignore_index=True)

    events, left_out = _during_follow_up(
        candidates, ending, followed.unshortened, standing.own["terminal_time"]
    )
    reviews += left_out
    if under(given.strategies, "composite"):
        added, uncounted = intercurrent.composite_events(
            standing.intercurrent, given.strategies, ending, standing.own
        )
        events = pd.concat([events, added], ignore_index=True)
        reviews += uncounted
    events, merged = merge_days(events, intercurrent.with_composites(endpoint, given.strategies))
    reviews += [merged, _review_imputed(events), _review_deaths(events, endpoint, standing.own)]
    return Derived(given, standing, ending, events, combine(reviews), episodes, scales, followed.visited)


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
    early = events["day"] < 0
    late = is_after(events, follow_up["time"])
    kept = up_to_exit(events[~early & ~late], follow_up)

    # What the settings leave out on purpose is no sign of a wrong column.
    by_strategy = intercurrent.cut_short(events, follow_up)
    by_shortening = late & ~by_strategy & ~is_after(events, unshortened)
    unexplained = late & ~by_strategy & ~by_shortening
    # Nor is a terminal event that is a component too: it has the warning `terminal_after_end`.
    is_terminal = events["time"] == events["subject"].map(terminal_time)
    suspect = unexplained & ~is_terminal
    fact = "Events were left out because the rules for assessed follow-up had ended it before them."
    remedy = "Those are `follow_up` and `terminal_within`."
    return kept, [
        *_review_left_out("event_before_start", "before time zero", events, early, suspect=early),
        *_review_left_out(
            "event_after_follow_up", "after the end of follow-up", events, unexplained, suspect
        ),
        findings("event_after_shortened_follow_up", "note", fact, events[by_shortening], remedy=remedy),
        intercurrent.review_cut_short(events[by_strategy]),
    ]


def _review_left_out(
    kind: str, when: str, events: pd.DataFrame, lost: pd.Series, suspect: pd.Series
) -> list[pd.DataFrame]:
    """A few events outside follow-up are usual. Many `suspect` ones point to a wrong unit or column."""
    many = suspect.groupby(events["component"]).transform("mean") > USUAL_LOSS
    message = f"Events {when} were left out."
    too_many = f"{message} They are over {USUAL_LOSS:.0%} of this component's."
    remedy = "Check the time columns and their unit."
    return [
        findings(kind, "note", message, events[lost & ~many]),
        findings(kind, "warning", too_many, events[lost & many], remedy=remedy),
    ]


def _review_imputed(events: pd.DataFrame) -> pd.DataFrame:
    message = "Progressions that withdrawal left unconfirmed were counted as events."
    return findings("imputed_progression", "note", message, events[events["imputed"]])


def _review_deaths(events: pd.DataFrame, endpoint: Endpoint, subjects: pd.DataFrame) -> pd.DataFrame:
    deaths = [name for name, own in endpoint.components.items() if _DEATH.search(f"{name} {own.time}")]
    survivors = subjects.index[subjects["terminal_time"].isna()]
    unended = events["component"].isin(deaths) & events["subject"].isin(survivors)
    fact = "This component looks like death, but did not end follow-up."
    remedy = "Name it in `subjects.terminal` too."
    return findings("death_not_terminal", "warning", fact, events[unended], remedy=remedy)
