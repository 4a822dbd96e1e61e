"""The confirmation window, re-baselining, PIRA and RAW, on either side of each boundary."""

import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import pseudomcf
from pseudomcf.config.loader import load_config
from pseudomcf.config.study import Study
from pseudomcf.derive.scope import derive_scope
from pseudomcf.errors import ConfigError
from pseudomcf.ingest.all_files import ingest_study
from pseudomcf.report.trial.confirmation import confirmation_rules

STEP = [(0, 3), (200, 4), (400, 4)]


def events(visits, relapses=None, **options):
    table = pd.DataFrame(visits, columns=["day", "value"]).assign(subject="A")
    if relapses is not None:
        options["relapses"] = pd.DataFrame({"subject": "A", "day": relapses})
    return pseudomcf.confirmed_progression(table, **options)


def onsets(*given, **options):
    return events(*given, **options).day.tolist()


def test_most_days_includes_its_end_and_a_later_visit_of_the_run_can_be_the_onset():
    assert onsets(STEP, most_days=200) == [200]
    assert onsets(STEP, days=200, most_days=200) == [200]
    assert onsets(STEP, most_days=199) == []
    assert onsets([*STEP, (484, 4)], most_days=199) == [400]


def test_rebaseline_takes_the_first_confirming_value_and_resumes_after_it():
    visits = [(0, 2), (10, 3), (50, 4), (94, 4), (200, 4.5), (300, 5), (400, 5)]
    assert onsets(visits, repeat=True) == [10, 50, 300]
    found = events(visits, repeat=True, rebaseline="confirmation")
    assert found[["day", "reference_value"]].to_numpy().tolist() == [[10, 2], [300, 4]]


def test_an_imputed_event_rebaselines_at_the_last_assessment():
    visits, options = [(0, 2), (10, 3), (20, 3), (30, 4)], {"repeat": True, "impute_withdrawn": ["A"]}
    assert onsets(visits, **options) == [10, 30]
    assert onsets(visits, rebaseline="confirmation", **options) == [10]


@pytest.mark.parametrize(("relapse", "expected"), [(-36, []), (-35, [200]), (-5, [200]), (-4, [])])
def test_a_baseline_in_a_relapse_gives_way(relapse, expected):
    visits = [(-5, 4), (100, 3), (200, 4), (300, 4)]
    assert onsets(visits, [relapse], not_reference=True) == expected
    assert onsets(visits, [relapse]) == []


def test_a_reference_passes_over_every_assessment_in_a_relapse():
    visits = [(0, 2), (100, 5), (120, 3.5), (200, 3), (300, 4), (400, 4)]
    assert onsets(visits, [95], repeat=True) == [100]
    found = events(visits, [95], repeat=True, not_reference=True)
    assert found[["day", "reference_value"]].to_numpy().tolist() == [[100, 2], [300, 3]]
    assert onsets([(0, 2), (10, 4)], [0], not_reference=True, impute_withdrawn=["A"]) == []


@pytest.mark.parametrize(
    ("relapse", "kind"),
    [
        *[(109, "independent"), (110, "associated"), (200, "associated"), (201, None), (230, None)],
        *[(231, "independent"), (309, "independent"), (310, None), (430, None), (431, "independent")],
    ],
)
def test_the_kind_of_a_progression(relapse, kind):
    for keep in ("independent", "associated"):
        assert onsets(STEP, [relapse], keep=keep) == ([200] if keep == kind else [])


def test_each_period_has_its_own_setting():
    assert onsets(STEP, [150], keep="associated", associated_days=49) == []
    assert onsets(STEP, [150], keep="independent", associated_days=49) == []
    assert onsets(STEP, [150], keep="independent", clear_of_onset=(49, 0)) == []
    assert onsets(STEP, [150], keep="independent", associated_days=49, clear_of_onset=(49, 0)) == [200]
    assert onsets(STEP, [410], keep="independent", clear_of_confirmation=(90, 9)) == [200]
    assert onsets(STEP, [410], keep="independent", clear_of_confirmation=(0, 10)) == []


def test_any_confirming_assessment_may_be_the_clear_one():
    visits = [*STEP, (500, 4)]
    assert events(visits, [350], keep="independent").confirmation_day.tolist() == [500]
    assert onsets(visits, [350], keep="independent", most_days=299) == []
    assert onsets([*STEP, (450, 3), (500, 4)], [350], keep="independent") == []


def test_the_damage_of_a_relapse_is_not_found_again_and_only_the_first_left_counts():
    visits = [(0, 2), (100, 3), (300, 3), (400, 3), (500, 4), (600, 5), (700, 5)]
    assert onsets(visits, [90], keep="independent") == [500]
    assert onsets(visits, [90], keep="independent", repeat=True) == [500, 600]


def test_the_last_assessment_stands_in_for_an_imputed_confirmation():
    visits, options = [(0, 3), (200, 4), (250, 4)], {"keep": "independent", "impute_withdrawn": ["A"]}
    assert onsets(visits, [281], **options) == [200]
    assert onsets(visits, [280], **options) == []


@pytest.mark.parametrize(("cutoff", "expected"), [(409, [200]), (410, [])])
def test_a_relapse_after_the_cut_off_is_unknown(cutoff, expected):
    subjects = pd.DataFrame({"subject": ["A"], "cutoff": [cutoff]})
    found = events(STEP, [410], keep="independent", follow_up="confirmable", subjects=subjects)
    assert found.day[found.status == 1].tolist() == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"most_days": 83}, r"confirmation: `most_days` \(83\) is less than `days` \(84\)"),
        ({"keep": "independent"}, "relapses is needed"),
        ({"relapses": [1], "keep": "pira"}, "keep: .*'independent' or 'associated'"),
        ({"relapses": [1], "clear_of_onset": (-90, 30)}, "clear_of_onset: give the days before and after"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(ConfigError, match=message):
        events(STEP, **options)


def literal_onsets(visits, relapses, withdrew, most_days, repeat, rebaseline, not_reference, keep):
    """The rules as they read, for one subject's (day, EDSS), of which the first is the baseline."""

    def relapse(i, before, after):
        return any(-after <= visits[i][0] - day <= before for day in relapses)

    found, reference, i = [], 0, 1
    while i < len(visits):
        if not_reference and relapse(reference, 30, 0):
            reference, i = reference + 1, reference + 2
            continue
        run, level = [], visits[reference][1]
        while (k := i + len(run)) < len(visits) and visits[k][1] - level >= (0.5 if level > 5.5 else 1):
            run.append(k)
        window = [k for k in run if 84 <= visits[k][0] - visits[i][0] <= (most_days or 1e9)]
        confirming = [k for k in window if not relapse(k, 30, 0)]
        if not confirming and withdrew and len(visits) - 1 in run:
            confirming = run[-1:]
        if not confirming:
            i += 1
            continue
        independent = not relapse(i, 90, 30) and not all(relapse(k, 90, 30) for k in confirming)
        if {"all": True, "associated": relapse(i, 90, 0), "independent": independent}[keep]:
            found.append(visits[i][0])
        reference = i if rebaseline == "onset" else confirming[0]
        i = reference + 1
    return found if repeat else found[:1]


steps = st.lists(st.tuples(st.sampled_from([30, 60, 90, 150]), st.integers(-1, 3)), min_size=1, max_size=9)
relapse_days = st.lists(st.integers(-2, 20).map(lambda k: 30 * k), max_size=3)
rules = st.fixed_dictionaries(
    {
        "most_days": st.sampled_from([None, 90, 120]),
        "repeat": st.booleans(),
        "rebaseline": st.sampled_from(["onset", "confirmation"]),
        "not_reference": st.booleans(),
        "keep": st.sampled_from(["all", "associated", "independent"]),
    }
)


@settings(max_examples=150)
@given(st.lists(st.tuples(steps, relapse_days, st.booleans()), min_size=1, max_size=6), rules)
def test_all_subjects_at_once_equals_the_literal_rules(subjects, options):
    rows, relapses, expected = [], [], []
    for subject, (changes, days, withdrew) in enumerate(subjects):
        visits = [(0, 2.0)]
        for gap, change in changes:
            visits.append((visits[-1][0] + gap, min(max(visits[-1][1] + change / 2, 0), 10)))
        rows += [(subject, *visit) for visit in visits]
        relapses += [(subject, day) for day in days]
        expected += [[subject, day] for day in literal_onsets(visits, days, withdrew, **options)]
    found = pseudomcf.confirmed_progression(
        pd.DataFrame(rows, columns=["subject", "day", "value"]),
        relapses=pd.DataFrame(relapses, columns=["subject", "day"], dtype=int),
        impute_withdrawn=[subject for subject, own in enumerate(subjects) if own[2]],
        **options,
    )
    assert found[["subject", "day"]].to_numpy().tolist() == expected


def configured(folder, baseline="last", **confirmation):
    """A's baseline lies in a relapse, and so does B's only value."""
    course = [(0, 3), (50, 2), (100, 3), (400, 3), (450, 4), (500, 4), (800, 5), (900, 5)]
    lines = [f"A,{day},{value}" for day, value in course]
    (folder / "visits.csv").write_text("\n".join(["id,day,edss", *lines, "B,0,3"]))
    (folder / "subjects.csv").write_text("id,end,base\nA,900,3\nB,900,3")
    (folder / "relapses.csv").write_text("id,day\nA,-10\nA,390\nB,0")
    edss = {"path": "visits.csv", "time": "day", "value": "edss", "progression": "edss", "baseline": baseline}
    confirmation["relapses"] = {"path": "relapses.csv", "time": "day"} | confirmation.get("relapses", {})
    config = {
        "time_unit": "days",
        "subjects": {"path": "subjects.csv", "id": "id", "end": "end"},
        "endpoints": {"e": {"components": {"edss": edss}, "confirmation": confirmation}},
        "analysis": {"tau": 1},
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return load_config(folder / "config.yaml", Study).scopes()["e"]


@pytest.mark.parametrize("baseline", ["last", {"column": "base"}])
def test_the_review_counts_what_each_rule_drops(tmp_path, baseline):
    relapses = {"not_reference": True, "keep": "independent"}
    scope = configured(tmp_path, baseline, most_days=200, rebaseline="confirmation", relapses=relapses)
    tables, review = derive_scope(scope, ingest_study(scope, tmp_path))
    traced = tables["events"][["time", "reference_rows", "rows", "confirmation_rows"]]
    assert traced.to_numpy().tolist() == [[800, "7", "8", "9"]]
    listed = review[review.component == "edss"].fillna({"row": 0})
    assert listed[["kind", "subject", "row"]].to_numpy().tolist() == [
        ["confirmed_too_late", "A", 4],
        ["other_kind_of_progression", "A", 5],
        ["worsening_before_rebaseline", "A", 6],
        ["worsening_before_rebaseline", "A", 7],
        ["reference_in_relapse", "A", 2 if baseline == "last" else 0],
        ["reference_lost", "B", 10 if baseline == "last" else 0],
    ]


@pytest.mark.parametrize(
    ("confirmation", "phrase"),
    [
        ({"most_days": 252}, "by an assessment 84 to 252 days later"),
        ({"repeat": True, "rebaseline": "confirmation"}, "first confirming assessment becomes the reference"),
        ({"relapses": {"not_reference": True}}, "Nor can it be a reference"),
        ({"relapses": {"keep": "associated", "associated_days": 60}}, "(RAW) counts: a relapse lies 0 to 60"),
        ({"relapses": {"keep": "associated"}}, "whether it counts or not, its onset value becomes"),
        (
            {"relapses": {"keep": "independent", "clear_of_onset": [7, 1], "clear_of_confirmation": [8, 2]}},
            "nor from 7 days before to 1 day after the onset, and at least one confirming assessment has "
            "none from 8 days before to 2 days after it",
        ),
    ],
)
def test_the_methods_text_tells_a_rule_only_when_it_is_in_force(tmp_path, confirmation, phrase):
    told, plain = (
        " ".join(confirmation_rules(scope, scope.endpoint.confirmation))
        for scope in (configured(tmp_path, **confirmation), configured(tmp_path))
    )
    assert phrase in told
    assert phrase not in plain
    assert "(day in relapses.csv) cannot confirm" in told
