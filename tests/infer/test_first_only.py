"""`first_only` in the Python functions, against R and against counts."""

import numpy as np
import pandas as pd
import pytest
from support.trials import random_trial, records_of

import pseudomcf
from pseudomcf.errors import ConfigError

pytestmark = pytest.mark.filterwarnings("ignore:.*Fewer than")

# Subjects 0 to 4 have events, some of them again, or die afterwards. 5 and 6 die first.
RECORDS = records_of(
    *[(0, 1, 1), (0, 2, 1), (0, 6, 0), (1, 1, 1), (1, 3, 2), (2, 2, 1), (2, 2, 0), (3, 3, 1), (3, 3, 2)],
    *[(4, 4, 1), (4, 5, 0), (5, 2, 2), (6, 4, 2), (7, 1, 0), (8, 3, 0), (9, 6, 0), (10, 6, 0)],
)
# survival's survfit(Surv(time, status) ~ 1) of the first events: each state's pstate and std.err at 4.
R = {
    "event_free": (0.255681818182, 0.150223027518),
    "event": (0.514204545455, 0.165538782349),
    "competing_risk": (0.230113636364, 0.142956466515),
}


def test_risks_and_their_errors_are_those_of_survfit():
    options = {"tau": 4, "ties": "exact", "first_only": True}
    arms = pseudomcf.arm_estimates(RECORDS, **options).set_index("estimand").rename({"mcf": "event"})
    others = pseudomcf.survival_summary(RECORDS, **options)["survival"].set_index("quantity")
    found = pd.concat([arms, others])
    assert "survival" not in found.index
    for quantity, expected in R.items():
        assert tuple(found.loc[quantity, ["estimate", "se"]]) == pytest.approx(expected, abs=1e-11)


def test_without_censoring_a_pseudo_value_is_the_time_lost_to_the_heaviest_first_event():
    records = records_of((0, 1, 1), (0, 1, 1), (0, 2, 1), (1, 2, 2), (2, 3, 1), (3, 5, 0))
    records = records.assign(weight=[1, 2, 9, 0, 1, 0])
    values = pseudomcf.pseudo_values(records, 4, ties="exact", first_only=True)
    assert values.tolist() == pytest.approx([2 * 3, 0, 1, 0])


def test_compare_and_the_conventional_analyses_see_only_first_events():
    records, subjects = random_trial()
    records = records[["subject", "time", "status"]]
    first = records[records.status == 1].sort_values("time").drop_duplicates("subject")
    by_hand = pd.concat([first, first.assign(status=2), records[~records.subject.isin(first.subject)]])
    options = {"tau": 2, "reference": "control", "ties": "exact"}
    found = pseudomcf.compare(records, subjects, **options, first_only=True)
    pd.testing.assert_frame_equal(found, pseudomcf.compare(by_hand, subjects, **options))

    whole, cut = (
        pseudomcf.conventional_analyses(records, subjects, reference="control", first_only=flag)
        for flag in (False, True)
    )
    whole, cut = whole["conventional"], cut["conventional"]
    pd.testing.assert_frame_equal(cut, whole[whole.method.isin(["log_rank", "cox"])])


def test_a_progression_ends_follow_up():
    edss = [3, 4, 4, 5, 5, 3, 3, 3, 3, 3]
    visits = pd.DataFrame({"subject": list("AAAAABBBBB"), "day": [0, 84, 168, 252, 336] * 2, "value": edss})
    records = pseudomcf.confirmed_progression(visits, repeat=True, follow_up="confirmable", first_only=True)
    assert records[["subject", "time", "status"]].to_numpy().tolist() == [
        ["A", 84, 1],
        ["A", 84, 2],
        ["B", 252, 0],
    ]


@pytest.mark.parametrize(("withdrawers", "tips"), [(6, False), (40, True)])
def test_a_tipping_point_needs_no_more_events_than_there_are_withdrawers(withdrawers, tips):
    """The risks are 0.6 and 0.1. Six more events in 100 subjects cannot close that gap, and 40 can."""
    stay = 100 - withdrawers
    had_event = [*range(60), *range(100, 100 + stay // 10)]
    rows = [(i, 1.0, 1) for i in had_event] + [(i, 0.5 if i >= 100 + stay else 3.0, 0) for i in range(200)]
    subjects = pd.DataFrame({"subject": range(200), "arm": np.repeat(["control", "active"], 100)})
    tables = pseudomcf.dropout_sensitivity(
        records_of(*rows),
        subjects.assign(withdrew=subjects.subject >= 100 + stay),
        **{"tau": 2, "reference": "control", "estimand": "mcf", "within": ["arm"], "ties": "exact"},
        **{"first_only": True, "deltas": [1], "replicates": 100},
    )
    point = tables["tipping_points"].set_index("varied").loc["arm", "tipping_point"]
    assert 1 < point < 10 if tips else np.isnan(point)


def test_what_first_only_cannot_mean_is_refused():
    with pytest.raises(ConfigError, match="survival is not known"):
        pseudomcf.with_survival(*random_trial(), tau=2, reference="control", first_only=True)
    with pytest.raises(ConfigError, match="first_only must be True or False"):
        pseudomcf.mcf_curve(RECORDS, first_only="no")
