"""An unset key warns where its other value would matter, in a run and in Python."""

import json

import numpy as np
import pandas as pd
import pytest
from support.reports import Page
from support.studies import execute, write_study

import pseudomcf
from pseudomcf.config.analysis import Analysis


def trial(size, slopes, leaving):
    """Z acts on events by `slopes` and on censoring by `leaving`, each for control and active."""
    rng, active = np.random.default_rng(4), np.arange(size) % 2
    z = rng.standard_normal(size)
    end = np.minimum(rng.exponential(1 / (0.15 * np.exp(np.take(leaving, active) * z))), 4)
    owner = np.repeat(np.arange(size), rng.poisson(np.exp(np.take(slopes, active) * z) * end))
    events = pd.DataFrame({"subject": owner, "time": rng.uniform(0, end[owner]), "status": 1})
    records = pd.concat([events, pd.DataFrame({"subject": range(size), "time": end, "status": 0})])
    subjects = pd.DataFrame({"subject": range(size), "arm": np.take(["control", "active"], active), "Z": z})
    return records.astype({"subject": str}).reset_index(drop=True), subjects.astype({"subject": str})


BASE = {"tau": 3, "estimand": "mcf", "covariates": ["Z"]}
CASES = {
    "variance": (trial(600, [0.5, 1.0], [0, 0]), {"scale": "ratio"}, "constant", "mean"),
    "censoring_model": (
        trial(600, [0.5, 0.5], [0, 0.8]),
        {"censoring_covariates": ["Z"]},
        "common",
        "by_arm",
    ),
}
pytestmark = pytest.mark.filterwarnings("ignore:.*(a censoring weight exceeds|weights of the uncensored)")


def adjusted(data, **options):
    table = pseudomcf.compare(*data, reference="control", **BASE, **options)
    return table.set_index("method").estimate["adjusted"]


@pytest.mark.parametrize("key", CASES)
def test_the_warning_has_both_estimates_and_either_value_ends_it(key):
    data, options, default, other = CASES[key]
    kept, moved = (adjusted(data, **options, **{key: value}) for value in (default, other))
    with pytest.warns(UserWarning, match=f"is {kept:.3g} with .* and {moved:.3g} with .* `{key}: {other}`"):
        assert adjusted(data, **options) == kept
    with pytest.warns(UserWarning, match=f"`{key}: {other}`"):
        pseudomcf.effect_curve(*data, reference="control", **BASE, **options)


def test_regress_warns_too():
    records, subjects = CASES["variance"][0]
    values = pseudomcf.pseudo_values(records, 3, "mcf")
    with pytest.warns(UserWarning, match="The ratio for arm active is .* `variance: mean`"):
        pseudomcf.regress(values, subjects, reference="control", covariates=["Z"], link="log")


def test_no_warning_where_the_defaults_hold():
    found = adjusted(trial(600, [0.5, 0.5], [0.4, 0.4]), scale="ratio", censoring_covariates=["Z"])
    assert found == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("key", CASES)
def test_unset_survives_a_dump_and_a_wrong_value_is_refused(key):
    assert getattr(Analysis.model_validate(json.loads(Analysis(tau=[1]).model_dump_json())), key) is None
    with pytest.raises(pseudomcf.ConfigError, match=f"{key}.*{CASES[key][3]}"):
        adjusted(CASES[key][0], **{key: "poisson"})


@pytest.mark.parametrize(
    ("key", "settings", "unset_text", "set_text"),
    [
        ("variance", {"link": "log"}, "unit working variance", "equal to the fitted mean (quasi-Poisson)"),
        ("censoring_model", {"censoring_covariates": ["Z"]}, "common to the arms", "of each arm's own"),
    ],
)
def test_the_report_warns_or_shows_the_setting(tmp_path, key, settings, unset_text, set_text):
    data, options, _, other = CASES[key]
    texts = {}
    for value in (None, other):
        arms = {"path": "subjects.csv", "id": "subject", "arm": "arm", "reference": "control"}
        execute(write_study(tmp_path, data, subjects=arms, analysis=BASE | settings | {key: value}))
        texts[value] = Page((tmp_path / "results/report.html").read_text()).text
    moved = adjusted(data, **options, **{key: other})
    assert f"and {moved:.3g} with" in texts[None]
    assert f"{key}: {other}" not in texts[other]
    assert unset_text in texts[None]
    assert set_text in texts[other]
    assert "Augmentation, HC3" in texts[other]


def test_tied_terminal_events_warn_with_the_exact_difference():
    """Nobody is censored, so exact pseudo-values are own counts, whose means are 1 and 0.3."""
    stopped = [(subject, 1, 2) for subject in range(14)]
    others = [row for subject in range(14, 40) for row in ((subject, 2, 1), (subject, 3, 0))]
    records = pd.DataFrame(stopped + others, columns=["subject", "time", "status"])
    subjects = pd.DataFrame({"subject": range(40), "arm": ["active"] * 20 + ["control"] * 20})
    options = {"tau": 3, "estimand": "mcf", "reference": "control"}
    with pytest.warns(UserWarning, match=r"Terminal events share a time.* and -0\.7 with the exact"):
        pseudomcf.compare(records, subjects, **options)
    exact = pseudomcf.compare(records, subjects, ties="exact", **options)
    assert exact.estimate.tolist() == pytest.approx([-0.7, -0.7])
