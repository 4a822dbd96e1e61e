"""Intercurrent events, and what each strategy does to a subject's exit and events.

`subjects` is indexed by subject throughout, and stands at the cut-off.
"""

import numpy as np
import pandas as pd

from pseudomcf.config.editions import in_force
from pseudomcf.config.endpoints import Component, Endpoint
from pseudomcf.config.strategies import OTHER, TERMINAL, WITHDREW, Strategies, Strategy, heeded, under
from pseudomcf.derive.cutoff import review_later_rows, rows_at_cutoff
from pseudomcf.derive.limits import Limit
from pseudomcf.derive.tables import USUAL_LOSS, as_events
from pseudomcf.derive.times import exit_time, is_after, up_to_exit
from pseudomcf.review import findings
from pseudomcf.units import SAME_TIME

# Which of a subject's exits each strategy brings forward. The later entry wins a tie.
_MOVES: dict[Strategy, str] = {"hypothetical": "end", "while_on_treatment": "terminal"}
_FEW_UNFOLLOWED = 3


def earliest(rows: pd.DataFrame, subjects: pd.DataFrame) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """A row for each subject and intercurrent event, whose `day` and `time` are when it takes effect.

    That is `effect_day` and `effect_time`, unless `past_end` brought it forward to the subject's end.
    """
    if rows.empty:
        return rows, []
    rows, later = rows_at_cutoff(rows, subjects)
    early = rows["day"] < 0
    too_early = rows["effect_day"] < 0
    ranked = rows[~too_early].sort_values(["time", "weight", "row"], ascending=[True, False, True])
    further = ranked.duplicated(["subject", "component"])
    first = ranked[~further]
    own = subjects.loc[first["subject"]].set_axis(first.index)
    past_end = first["past_end"].fillna(in_force("past_end", None))
    at_end = (past_end == "at_end") & _left_before_effect(first, own)
    first = first.assign(
        day=first["effect_day"].mask(at_end, own["end_day"]),
        time=first["effect_time"].mask(at_end, own["end_time"]),
    )
    before = "Intercurrent events dated before time zero"
    return first, [
        review_later_rows(later, "Intercurrent events"),
        findings("intercurrent_before_start", "warning", f"{before} were left out.", rows[too_early]),
        findings(
            "intercurrent_before_start",
            "warning",
            f"{before} were used, as they take effect only in follow-up.",
            rows[early & ~too_early],
            remedy="`days_after` carries them there. A `where` can leave them out.",
        ),
        findings(
            "further_intercurrent",
            "note",
            "Rows after a subject's first of an intercurrent event were not used.",
            ranked[further],
        ),
        findings(
            "intercurrent_at_end",
            "note",
            "Intercurrent events took effect at the subject's end, which came before they were due to.",
            first[at_end],
        ),
    ]


def _left_before_effect(rows: pd.DataFrame, own: pd.DataFrame) -> pd.Series:
    """Whether the subject's end lies between the row and its effect. `own` has each row's subject."""
    end = own["end_time"] * SAME_TIME
    # Whoever reached the cut-off may yet be followed for all the days.
    reached_cutoff = own["end_day"] >= own["cutoff_day"]
    return (rows["time"] <= end) & (end < rows["effect_time"]) & ~reached_cutoff


def with_strategies(
    subjects: pd.DataFrame, first: pd.DataFrame, strategies: Strategies
) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """The subjects with their ends and terminal times moved; `stopped_by` names what moved them, or is empty.

    At one time, a terminal event of the trial comes first, then `while_on_treatment`, then `hypothetical`,
    and the subject's own end last.
    """
    moved = subjects.assign(stopped_by="")
    reviews = []
    for strategy, column in _MOVES.items():
        names = under(strategies, strategy)
        if not names:
            continue
        rows = _soonest(first, names)
        acts = _comes_in_time(rows, moved)
        stops = rows[acts].set_index("subject")
        moved.loc[stops.index, [f"{column}_day", f"{column}_time"]] = stops[["day", "time"]].to_numpy()
        moved.loc[stops.index, "stopped_by"] = stops["component"]
        message = "Intercurrent events that take effect once follow-up has ended did not change it."
        reviews.append(findings("intercurrent_after_end", "note", message, rows[~acts]))

    # A terminal event after the subject's own end keeps its warning.
    after_own_end = subjects["terminal_time"] > subjects["end_time"] * SAME_TIME
    lost = (moved["stopped_by"] != "") & subjects["terminal_time"].notna() & ~after_own_end
    # `while_on_treatment` has put its own time in the place of a lost terminal event; `hypothetical` has not.
    censored = lost & (moved["terminal_time"] == subjects["terminal_time"])
    moved.loc[censored, ["terminal_day", "terminal_time"]] = np.nan
    message = "Terminal events were left out because an intercurrent event had ended follow-up."
    return moved, [
        *reviews,
        findings("terminal_after_intercurrent", "note", message, subjects[lost].reset_index()),
    ]


def _comes_in_time(rows: pd.DataFrame, subjects: pd.DataFrame) -> pd.Series:
    """Whether each row takes effect by its subject's cut-off and end, and before their terminal event."""
    own = subjects.loc[rows["subject"]].set_axis(rows.index)
    after_cutoff = rows["day"] > own["cutoff_day"]
    after_end = rows["time"] > own["end_time"] * SAME_TIME
    died_by_then = own["terminal_time"] <= rows["time"] * SAME_TIME
    return ~(after_cutoff | after_end | died_by_then)


def _soonest(first: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Each subject's first of these events; of several at one time, the first by name."""
    rows = first[first["component"].isin(names)]
    return rows.sort_values(["time", "component"]).drop_duplicates("subject")


def with_reasons(follow_up: pd.DataFrame, subjects: pd.DataFrame) -> pd.DataFrame:
    """With the `reason` why each follow-up ended. `subjects` is from `with_strategies`."""
    stopped = (subjects["stopped_by"] != "") & ~follow_up["at_horizon"]
    usual = np.select([follow_up["terminal"], subjects["withdrew"]], [TERMINAL, WITHDREW], OTHER)
    # A follow-up by visits can end before the event that is its reason, and then keeps its own limit.
    at_the_stop = stopped & (follow_up["time"] * SAME_TIME >= exit_time(subjects))
    return follow_up.assign(
        reason=subjects["stopped_by"].where(stopped, usual),
        limit=follow_up["limit"].mask(at_the_stop, Limit.INTERCURRENT_EVENT),
    )


def cut_short(rows: pd.DataFrame, follow_up: pd.DataFrame) -> pd.Series:
    """Which rows come after a follow-up that an intercurrent event ended."""
    stopped = ~follow_up["reason"].isin([TERMINAL, WITHDREW, OTHER])
    return is_after(rows, follow_up["time"].where(stopped))


def review_cut_short(events: pd.DataFrame) -> pd.DataFrame:
    message = "Events were left out because an intercurrent event had ended follow-up."
    return findings("event_after_intercurrent", "note", message, events)


def review_treatment_policy(
    first: pd.DataFrame, strategies: Strategies, follow_up: pd.DataFrame
) -> pd.DataFrame:
    """Treatment policy needs follow-up past the event. Without it, the estimate is the hypothetical one."""
    rows = first[~first["component"].isin(heeded(strategies))]
    censored_at = follow_up["time"].where(follow_up["reason"].isin([WITHDREW, OTHER]))
    unfollowed = rows["time"] * SAME_TIME >= censored_at.loc[rows["subject"]].to_numpy()
    by_event = unfollowed.groupby(rows["component"])
    mostly = (by_event.transform("mean") > 0.5) & (by_event.transform("sum") >= _FEW_UNFOLLOWED)
    fact = (
        "Most subjects with this intercurrent event were not followed past it, so the estimate is nearer to "
        "that of the hypothetical strategy than to treatment policy."
    )
    remedy = "Give it another of the `strategies`, or read the result so."
    return findings("treatment_policy_unfollowed", "warning", fact, rows[unfollowed & mostly], remedy=remedy)


def composite_events(
    first: pd.DataFrame, strategies: Strategies, follow_up: pd.DataFrame, subjects: pd.DataFrame
) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """The intercurrent events that count as events of the endpoint, within follow-up."""
    composites = first[first["component"].isin(under(strategies, "composite"))]
    rows, later = rows_at_cutoff(composites, subjects)
    late = is_after(rows, follow_up["time"])
    # Follow-up that another intercurrent event ended was meant to end.
    meant = cut_short(rows, follow_up) & (rows["subject"].map(follow_up["reason"]) != rows["component"])
    lost = late & ~meant
    # So was that which a cut-off's horizon ended, for everyone alike.
    suspect = lost & ~rows["subject"].map(follow_up["at_horizon"]).astype(bool)
    many = suspect.groupby(rows["component"]).transform("mean") > USUAL_LOSS
    message = "Intercurrent events after the end of follow-up were not counted under the composite strategy."
    too_many = f"{message} They are over {USUAL_LOSS:.0%} of this kind."
    remedy = (
        "Check `days_after`; where follow-up ends at an assessment, `[composite, while_on_treatment]` "
        "carries it on to the event."
    )
    return as_events(up_to_exit(rows[~late], follow_up)), [
        review_later_rows(later, "Intercurrent events that take effect"),
        review_cut_short(rows[meant]),
        findings("composite_after_follow_up", "note", message, rows[lost & ~many]),
        findings("composite_after_follow_up", "warning", too_many, rows[lost & many], remedy=remedy),
    ]


def with_composites(endpoint: Endpoint, strategies: Strategies) -> Endpoint:
    """For merging a day's events, where these rank after the endpoint's own components."""
    added = dict.fromkeys(under(strategies, "composite"), Component.model_construct(time=""))
    return endpoint.model_copy(update={"components": endpoint.components | added})
