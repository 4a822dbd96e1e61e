"""`follow_up` and `terminal_within` at their boundaries, and the warnings when they are unset."""

import warnings

import numpy as np
import pandas as pd
import pytest
import yaml

import pseudomcf
from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.loader import load_config
from pseudomcf.config.study import Study
from pseudomcf.derive.bias import comparison
from pseudomcf.derive.endpoint import derive_endpoint
from pseudomcf.ingest.all_files import ingest_study
from pseudomcf.units import DAYS_IN

START = pd.Timestamp("2020-01-01")
SAFE = {"follow_up": "confirmable"}


def subject(visits, onset=np.inf, end=None, death=None, left=False, unscheduled=(), arm="A"):
    """Assessed at the start and on the days `visits`, and worse from the day `onset`."""
    rows = [(day, 3 + (day >= onset), day not in unscheduled) for day in [0, *visits]]
    return {"end": end, "death": death, "left": int(left), "arm": arm, "rows": rows}


@pytest.fixture
def write(tmp_path):
    def write(people, confirmation, cutoff=None, relapses=(), analysis=None, **top):
        def dated(table, *columns):
            days = {name: pd.to_timedelta(table[name].astype(float), "D") for name in columns}
            return table.assign(**{name: START + value for name, value in days.items()})

        table = pd.DataFrame(people).assign(id=[f"S{i:03}" for i in range(len(people))], start=START)
        rows = [(id, *row) for id, own in zip(table.id, table.pop("rows"), strict=True) for row in own]
        dated(table, "end", "death").to_csv(tmp_path / "subjects.csv")
        visits = pd.DataFrame(rows, columns=["id", "day", "edss", "planned"]).astype({"planned": int})
        dated(visits, "day").to_csv(tmp_path / "visits.csv")
        if relapses:
            dated(pd.DataFrame({"id": "S000", "day": relapses}), "day").to_csv(tmp_path / "relapses.csv")
            confirmation = confirmation | {"relapses": {"path": "relapses.csv", "time": "day"}}
        edss = {"path": "visits.csv", "time": "day", "value": "edss", "progression": "edss"}
        columns = {"id": "id", "arm": "arm", "reference": "A", "start": "start", "end": "end"}
        config = {
            "time_unit": "days",
            "cutoff": cutoff and (START + pd.Timedelta(days=cutoff)).date(),
            "subjects": {"path": "subjects.csv", "terminal": "death", "withdrew": {"where": {"left": 1}}}
            | columns,
            "endpoints": {
                "e": {"components": {"edss": edss, "death": {"time": "death"}}, "confirmation": confirmation}
            },
            "analysis": analysis or {"tau": 300, "estimand": "mcf"},
        }
        (tmp_path / "config.yaml").write_text(yaml.safe_dump(config | top))
        return tmp_path / "config.yaml"

    return write


def derived(config):
    study = load_config(config, Study)
    data = ingest_study(study, config.parent)
    return derive_endpoint("e", study.endpoints["e"], data.endpoints["e"], data.subjects.table, study.origin)


def exits(found):
    return [tuple(row) for row in found.follow_up[["time", "terminal"]].to_numpy()]


def reviewed(found, kind):
    return [int(name[1:]) for name in found.review.subject[found.review.kind == kind]]


def warned(config):
    """The warnings of `load_trial` that compare estimates."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pseudomcf.load_trial(config)
    return [str(one.message) for one in caught if "against" in str(one.message)]


def test_follow_up_ends_while_an_onset_could_be_confirmed(write):
    people = [
        subject([100, 184], onset=100, end=200),
        subject([50]),
        subject([]),
        subject([100, 250], end=120),
        subject([100, 190], end=120),
        subject([100, 200], unscheduled=[200]),
        subject([100], death=150),
        subject([100, 200], onset=200, left=True),
    ]
    rule = SAFE | {"visits": {"planned": 1}}
    found = derived(write(people, rule))
    assert found.follow_up.time.tolist() == [100, 0, 0, 120, 106, 16, 150, 116]
    assert found.events.time.tolist() == [100, 150]
    assert reviewed(found, "unconfirmable_follow_up") == [0, 1, 5, 7]
    other = derived(write(people, rule | {"after_end": False, "impute_withdrawn": True}))
    assert other.follow_up.time.tolist() == [100, 0, 0, 16, 16, 16, 150, 200]
    assert other.events.time.tolist() == [100, 150, 200]


@pytest.mark.parametrize(("relapse", "time"), [(169, 116), (170, 16), (200, 16), (201, 116)])
def test_a_visit_just_after_a_relapse_does_not_extend_follow_up(write, relapse, time):
    people = [subject([100, 200]), subject([100], death=120)]
    assert exits(derived(write(people, SAFE, relapses=[relapse])))[0] == (time, False)


@pytest.mark.parametrize(("rule", "censored"), [({}, [100, 0]), (SAFE, [16, 0])])
def test_a_death_counts_up_to_the_last_day_of_the_gap(write, rule, censored):
    people = [
        subject([100], death=198),
        subject([], death=98),
        subject([100], death=199),
        subject([], death=99),
    ]
    found = derived(write(people, rule | {"terminal_within": 98}))
    assert exits(found) == [(198, True), (98, True), *((time, False) for time in censored)]
    assert found.events.time.tolist() == [198, 98]
    assert reviewed(found, "late_terminal") == reviewed(found, "event_after_shortened_follow_up") == [2, 3]
    assert "warning" not in set(found.review.severity)
    assert derived(write(people, rule | {"terminal_within": "unlimited"})).follow_up.terminal.all()


@pytest.mark.parametrize(("gap", "horizon"), [(None, 316), ("unlimited", 316), (98, 218), (400, 0)])
@pytest.mark.parametrize(("unit", "first_day"), [("days", 0), ("years", 0), ("months", 1)])
def test_nobody_is_followed_past_the_horizon(write, gap, horizon, unit, first_day):
    people = [
        subject([max(horizon - 5, 0)], death=horizon),
        subject([horizon], death=horizon + 1),
        subject([200, 400, 500]),
        subject([390], onset=390, end=395, left=True),
    ]
    rule = SAFE | {"terminal_within": gap, "impute_withdrawn": True}
    found = derived(write(people, rule, cutoff=400, time_unit=unit, first_day=first_day))
    time = (horizon + first_day) / DAYS_IN[unit]
    assert exits(found) == [(time, True), (time, False), (time, False), (time, False)]
    assert found.events.time.tolist() == [time]
    assert reviewed(found, "terminal_after_horizon") == [1]


def test_the_horizon_belongs_to_confirmable_follow_up(write):
    found = derived(write([subject([390], death=400), subject([390])], {"terminal_within": 98}, cutoff=400))
    assert exits(found) == [(400, True), (390, False)]


def test_rounding_loses_no_onset_that_was_just_confirmed(write):
    onsets = np.arange(1, 41) / 7
    config = write(
        [subject([], death=900)] * 40, SAFE | {"days": 91.3125, "terminal_within": 0}, time_unit="months"
    )
    rows = [(f"S{i:03}", *row) for i, t in enumerate(onsets) for row in [(0, 3), (t, 4), (t + 3, 4)]]
    pd.DataFrame(rows, columns=["id", "day", "edss"]).to_csv(config.parent / "visits.csv")
    found = derived(config)
    assert found.events.time.tolist() == found.follow_up.time.tolist() == pytest.approx(onsets, rel=1e-14)


def test_unset_and_set_settings_survive_a_dump_and_older_dumps_are_read(write):
    for rule in ({}, {"follow_up": "last_assessment", "terminal_within": "unlimited"}):
        study = load_config(write([subject([])], rule), Study)
        again = Study.model_validate_json(study.model_dump_json()).endpoints["e"].confirmation
        assert again.model_dump(exclude_defaults=True) == rule
    older = {"days": 84, "repeat": False, "impute_withdrawn": False, "after_end": True, "visits": {}}
    assert Endpoint(components={"x": {"time": "t"}}, confirmation=older | {"relapses": None}).components


@pytest.mark.parametrize("value", [-1, True, False, "none", "12 weeks"])
def test_a_gap_is_days_or_unlimited(write, value):
    with pytest.raises(pseudomcf.ConfigError, match=r"terminal_within: give the .* in days, or `unlimited`"):
        load_config(write([subject([])], {"terminal_within": value}), Study)


def lagging(leavers):
    """Of 102 at risk on day 100, ten progress; the leavers are last seen too soon to be confirmed."""
    stayers = [subject([100, 200, 400], onset=100 if i < 10 else np.inf) for i in range(102 - leavers)]
    return [*stayers, *[subject([100])] * leavers, subject([100, 200, 300, 400], death=450, arm="B")]


def test_the_lag_warns_when_an_estimate_moves_by_over_two_percent(write):
    (message,) = warned(write(lagging(3), {}))
    assert f"MCF at 300 days is {10 / 102:.4g} (A) and 0 (B), against {10 / 99:.4g} (A) and 0 (B)" in message
    assert "Add `follow_up: confirmable`" in message
    assert warned(write(lagging(1), {})) == []
    for value in ("confirmable", "last_assessment"):
        assert warned(write(lagging(3), {"follow_up": value})) == []


def test_the_lag_warns_when_no_onset_near_tau_could_be_confirmed(write):
    (message,) = warned(write(lagging(0), {}, analysis={"tau": 317}))
    assert "lower tau to 316 or less" in message
    assert warned(write(lagging(0), {}, analysis={"tau": 316})) == []


def test_late_deaths_warn_until_the_gap_is_set(write):
    """Half of arm B stop their visits on day 90. A fifth of everyone dies on day 300."""
    visits = [90, 180, 270, 360, 450]
    full = [subject(visits[:3], death=300), *[subject(visits)] * 4]
    stopped = [subject([90], death=300), *[subject([90])] * 4]
    people = [*full, *(one | {"arm": "B"} for one in [*full, *stopped])]
    (message,) = warned(write(people, SAFE))
    assert "is 0.2 (A) and 0.3333 (B), against 0.2 (A) and 0.2 (B) without them" in message
    assert "Add `terminal_within: 90`" in message
    for value in (90, "unlimited"):
        assert warned(write(people, SAFE | {"terminal_within": value})) == []


@pytest.mark.parametrize(("death", "count"), [(220, 0), (280, 1)])
def test_a_late_death_that_moves_little_warns_unless_a_missed_visit_explains_it(write, death, count):
    visits = [90, 180, 270, 360, 450]
    people = [*[subject(visits, onset=90)] * 80, *[subject([90, 270, 360, 450])] * 20]
    assert len(warned(write([*people, subject([90], death=death)], SAFE))) == count


def test_deaths_near_the_horizon_warn(write):
    """With a gap of 90 days the horizon would move from day 316 to 226, before the death."""
    people = [subject([90, 180, 270], death=300), *[subject([90, 180, 270, 360])] * 3]
    people += [subject([*range(40, 401, 90)], onset=220)]
    analysis = {"tau": 220, "estimand": "mcf"}
    assert warned(write(people, SAFE, cutoff=400, analysis=analysis)) == []
    (message,) = warned(write(people, SAFE, cutoff=400, analysis=analysis | {"tau": 310}))
    assert "lower tau to 226 or less" in message


@pytest.mark.parametrize("cutoff", [None, 900])
def test_deaths_after_the_survivors_are_censored_warn(write, cutoff):
    """Visits end on day 360 for all, so on day 300 only the one who dies is still followed."""
    people = [subject([90, 180, 270], death=300), *[subject([90, 180, 270, 360], end=360)] * 4]
    rule = SAFE | {"terminal_within": 90}
    (message,) = warned(write(people, rule, cutoff))
    assert "terminal event by 300 days is 1, against 0.2 with the censored followed" in message
    assert warned(write(people, rule, cutoff, analysis={"tau": 276})) == []
    (message,) = warned(write(people, {}, cutoff))
    assert "MCF at 276 days is 0, against 0 if" in message


@pytest.mark.parametrize("rule", [SAFE, SAFE | {"terminal_within": 98}])
def test_nothing_is_derived_again_without_cause(write, monkeypatch, rule):
    monkeypatch.delattr(comparison, "derive_from")
    assert warned(write(lagging(3), rule)) == []


def test_arguments_of_load_trial_replace_the_settings(write):
    config = write(
        [subject([100, 200], death=400), subject([100, 500], left=True)], {"terminal_within": "unlimited"}
    )
    records, _ = pseudomcf.load_trial(config, follow_up="confirmable", terminal_within=np.int64(199))
    assert records[["time", "status"]].to_numpy().tolist() == [[116, 0], [416, 0]]
    with pytest.raises(pseudomcf.ConfigError, match="follow_up: Input should be 'last_assessment' or"):
        pseudomcf.load_trial(config, follow_up="confirmed")


def frames(people):
    table = pd.DataFrame(people).rename(columns={"death": "terminal"}).rename_axis("subject").reset_index()
    rows = [(i, *row) for i, own in enumerate(table.pop("rows")) for row in own]
    return pd.DataFrame(rows, columns=["subject", "day", "value", "confirms"]), table[::-1]


def test_confirmed_progression_gives_records_with_follow_up():
    visits, subjects = frames(
        [
            subject([100, 184], onset=100),
            subject([100], death=198),
            subject([100], death=199),
            subject([300, 400, 510], onset=400, end=520),
            subject([100], onset=100, end=150),
            subject([100, 200, 230], onset=100),
        ]
    )
    records = pseudomcf.confirmed_progression(
        visits,
        follow_up="confirmable",
        terminal_within=98,
        subjects=subjects.assign(cutoff=490),
        impute_withdrawn=[3, 4],
        relapses=pd.DataFrame({"subject": [5], "day": [220]}),
    )
    records = records.sort_values("subject", kind="stable")
    assert records[["subject", "time", "status"]].to_numpy().tolist() == [
        [0, 100, 1], [0, 100, 0], [1, 198, 2], [2, 16, 0], [3, 308, 0], [4, 100, 1], [4, 100, 0],
        [5, 100, 1], [5, 116, 0],
    ]  # fmt: skip
    assert pseudomcf.arm_estimates(records, tau=100).query(
        "estimand == 'mcf'"
    ).estimate.item() == pytest.approx(3 / 5)


def test_confirmed_progression_warns_and_refuses():
    visits, subjects = frames(
        [subject([90, 180]), subject([90], death=300), subject([90], end=100, death=101)]
    )
    with pytest.warns(UserWarning, match="erminal events") as caught:
        pseudomcf.confirmed_progression(visits, follow_up="last_assessment", subjects=subjects)
    assert ["terminal_within=90" in str(one.message) for one in caught] == [False, True]
    with pytest.raises(pseudomcf.ConfigError, match="follow_up is needed"):
        pseudomcf.confirmed_progression(visits, terminal_within=98)
    for wrong, cause in [
        (subjects[1:], "must be listed in subjects"),
        (pd.concat([subjects] * 2), "unique"),
        (subjects[["subject"]], "none of the columns"),
        (subjects.assign(end=-1), "not negative"),
        (subjects.assign(end=START), "days since time zero"),
    ]:
        with pytest.raises(pseudomcf.DataError, match=cause):
            pseudomcf.confirmed_progression(visits, follow_up="confirmable", subjects=wrong)
