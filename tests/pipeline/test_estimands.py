"""One real run with intercurrent events. Nobody is censored before tau, so each MCF is a plain mean."""

import re

import pandas as pd
import pytest
import yaml
from support.reports import Page
from support.studies import execute

from pseudomcf import load_trial
from pseudomcf.diff.settings import changed_settings
from pseudomcf.store.results import read_cuts

# Each arm has 10 subjects, followed to day 100, with flares on days 10 and 60, and on day 80 for the last 5.
STOPPED = {"control": 2, "active": 5}  # the first so many have their last dose on day 20
CONFIG = {
    "synthetic": True,
    "time_unit": "days",
    "subjects": {"path": "s.csv", "id": "id", "arm": "arm", "reference": "control", "end": "end"},
    "endpoints": {"flares": {"components": {"flare": {"path": "flares.csv", "time": "day"}}}},
    "intercurrent": {
        "stop": {
            "label": "discontinuation",
            "time": "last",
            "days_after": 30,
            "weight": 3,
            "past_end": "at_end",
        }
    },
    "analysis": {
        "tau": 90,
        "estimand": "mcf",
        "pseudo_values": "jackknife",
        "strategies": {"stop": "while_on_treatment"},
    },
    "analyses": {"policy": {"strategies": {}}, "failure": {"strategies": {"stop": "composite"}}},
}
MEANS = {
    "flares": {"control": (25 - 2) / 10, "active": (25 - 5) / 10},
    "policy": {"control": 2.5, "active": 2.5},
    "failure": {"control": (25 + 3 * 2) / 10, "active": (25 + 3 * 5) / 10},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("estimands")
    people = [(f"{arm}{i}", arm, i) for arm in STOPPED for i in range(10)]
    subjects = [(name, arm, 100, 20 if i < STOPPED[arm] else None) for name, arm, i in people]
    flares = [(name, day) for name, _, i in people for day in (10, 60, 80) if day < 80 or i >= 5]
    pd.DataFrame(subjects, columns=["id", "arm", "end", "last"]).to_csv(folder / "s.csv", index=False)
    pd.DataFrame(flares, columns=["id", "day"]).to_csv(folder / "flares.csv", index=False)
    (folder / "config.yaml").write_text(yaml.safe_dump(CONFIG, sort_keys=False))
    execute(folder / "config.yaml")
    return folder


@pytest.fixture(scope="module")
def text(folder):
    return Page((folder / "results/report.html").read_text()).text


def test_each_strategy_prints_its_own_means(text):
    printed = re.findall(r"control 10 ([\d.]+) \(.*?active 10 ([\d.]+) \(", text)
    assert {tuple(map(float, pair)) for pair in printed} >= {tuple(own.values()) for own in MEANS.values()}
    assert "(difference -0.30," in text
    assert "(difference 0.90," in text


def test_each_analysis_opens_with_its_estimand(text):
    when = "30 days after it or at the subject's end of study if that is earlier"
    assert re.findall(r"Intercurrent event: discontinuation (.*?) Summary measure", text) == [
        "While on treatment: follow-up ends, as at a terminal event, " + when,
        "Treatment policy: events count regardless of it",
        "Composite: it counts as an event (weight 3), " + when,
    ]
    assert text.index("Treatments active against control") < text.index("(difference -0.30,")
    assert "the weighted events (flare and discontinuation) up to 90 days" in text


def test_the_events_are_counted_by_arm_and_told_in_the_methods(text):
    for measure in ("Subjects who had it", "It ended follow-up", "It counted as an event"):
        assert f"{measure} 2 (20.0) 5 (50.0)" in text
    assert (
        "discontinuation: the earliest last in s.csv, plus 30 days, or the subject's end of study if" in text
    )
    assert "Terminal event: discontinuation." in text


def test_load_trial_has_the_same_events_and_the_review_counts_the_lost(folder):
    for name, means in MEANS.items():
        records, subjects = load_trial(folder / "config.yaml", name)
        assert (records.merge(subjects).groupby("arm")["weight"].sum() / 10).to_dict() == means
    review = pd.read_parquet(folder / "results/data_review.parquet")
    assert review.loc[review["kind"] == "event_after_intercurrent", "endpoint"].tolist() == ["flares"] * 7


def test_diff_shows_a_changed_strategy(folder):
    old, new = (read_cuts(folder / "results")[""] for _ in range(2))
    new.config["analysis"]["strategies"]["stop"] = ["hypothetical"]
    new.config["intercurrent"]["stop"]["days_after"] = 14.0
    assert set(changed_settings(old, new)) == {
        ("intercurrent.stop.days_after", "30", "14"),
        ("analysis.strategies.stop", "[while_on_treatment]", "[hypothetical]"),
    }
