"""An analysis's `method`, on the bladder trial (`bladder1` of R's survival).

The values are those of survival 3.5-3's coxph, with Breslow's ties, and of MASS 7.3-58's glm.nb.
"""

import shutil
from functools import cache

import numpy as np
import pandas as pd
import pytest
import yaml
from pydantic import ValidationError
from scipy import stats
from support.conclusions import RECORDS, SUBJECTS, Report
from support.further import without_events
from support.reports import RECORDS as OF_RECORDS
from support.reports import study_of
from support.studies import write_study

from pseudomcf.analyses.registry import MODULES, Context, run_in_order, settings_of, wanted_by
from pseudomcf.config.loader import load_config
from pseudomcf.config.study import Study
from pseudomcf.derive.scope import derive_scope
from pseudomcf.infer.trial import Trial
from pseudomcf.ingest.all_files import ingest_study
from pseudomcf.pipeline.check import check_study
from pseudomcf.resources import bundled

ANALYSES = {
    "cox": {"method": "cox"},
    "stratified": {"method": "cox", "covariates": ["size"], "strata": ["number"]},
    "lwyy": {"method": "lwyy"},
    "count": {"method": "negative_binomial"},
    "mean": {"method": "ghosh_lin"},
}


@pytest.fixture(scope="module")
def bladder(tmp_path_factory):
    """Each analysis's scope and trial. Nobody is followed to the tau that they inherit."""
    folder = shutil.copytree(bundled("examples/bladder"), tmp_path_factory.mktemp("models") / "bladder")
    config = yaml.safe_load((folder / "config.yaml").read_text())
    config["analysis"]["tau"] = 99
    (folder / "config.yaml").write_text(yaml.safe_dump(config | {"analyses": ANALYSES}))
    scopes = load_config(folder / "config.yaml", Study).scopes()

    def prepared(scope):
        tables, _ = derive_scope(scope, ingest_study(scope.alone(), folder))
        return scope, Trial.of_analysis(tables, scope.components)

    return {name: prepared(scopes[name]) for name in ANALYSES}


@pytest.mark.parametrize(
    ("name", "logs", "errors"),
    [
        ("cox", [-0.343321563, -0.540301701], [0.322416534, 0.312584532]),
        ("stratified", [-0.330874919, -0.531307151], [0.329695957, 0.337767181]),
        ("lwyy", [0.0192596779, -0.517726163], [0.312597624, 0.262505372]),
        ("count", [0.126942168, -0.53214651], [0.315725752, 0.3168131]),
    ],
)
def test_ratios_and_errors_are_those_of_r(bladder, name, logs, errors):
    scope, trial = bladder[name]
    wanted = wanted_by(scope)
    assert list(wanted) == ["describe", "rate_model"]
    ratios = run_in_order(trial, wanted).tables["model_ratios"]
    assert list(ratios.arm) == ["pyridoxine", "thiotepa"]
    assert np.log(ratios.estimate).tolist() == pytest.approx(logs, abs=1e-7)
    assert ratios.log_se.tolist() == pytest.approx(errors, abs=1e-7)


def test_ghosh_lin_is_coxph_with_the_dead_weighted_by_their_arms_censoring(bladder):
    """R's errors take the weights as known, and so are only close."""
    scope, trial = bladder["mean"]
    ratios = run_in_order(trial, wanted_by(scope)).tables["model_ratios"]
    assert np.log(ratios.estimate).tolist() == pytest.approx([0.041292844, -0.526139024], abs=1e-7)
    assert ratios.log_se.tolist() == pytest.approx([0.323032784, 0.264750133], rel=0.01)


@pytest.mark.parametrize(
    ("name", "norms", "of_two"),
    [
        ("cox", [0.297415338, 0.305896739], [-0.0112833798, -0.0502447721]),  # dfbeta residuals
        ("count", [0.302873148, 0.266208724], [-0.00284468064, -0.0199055533]),  # scores times vcov
    ],
)
def test_each_subjects_part_is_that_of_r(bladder, name, norms, of_two):
    scope, trial = bladder[name]
    settings = settings_of("look", scope.analysis, Context(("mcf",), over_looks=True))
    parts = MODULES["look"].run(trial, settings)["look_parts"].set_index(["arm", "subject"]).part
    assert [np.linalg.norm(parts[arm]) for arm in trial.arms[1:]] == pytest.approx(norms, abs=1e-7)
    assert parts["thiotepa"][["6", "100"]].tolist() == pytest.approx(of_two, abs=1e-7)


@cache
def report():
    """The arm `worse` has no events."""
    trial = (without_events(RECORDS, SUBJECTS[SUBJECTS.arm == "worse"]), SUBJECTS)
    return Report(
        trial,
        analysis={"tau": 2, "confidence": 0.9, "survival": False},
        analyses={"rates": {"method": "lwyy", "margin": 1.2, "strata": ["sex"]}},
        testing={"method": "holm", "analyses": ["rates"]},
    )


def test_the_report_names_the_ratio_and_an_arm_without_events_loses_only_its_own():
    rows = report().summary.set_index(["analysis", "arm"]).loc["rates"]
    better = rows.loc["better"]
    assert rows.decision.to_dict() == {"better": "non-inferior", "worse": "not estimated"}
    assert "arm worse has no events" in rows.problem["worse"]
    assert rows.tau.isna().all()
    z = np.log(better.estimate / 1.2) / (better.se / better.estimate)
    assert better.margin_p_value == pytest.approx(stats.norm.cdf(z))
    assert (
        f"the rate of events over the whole follow-up in the better arm was {better.estimate:.3f} times that "
        f"in the control arm (Lin-Wei-Yang-Ying rate ratio {better.estimate:.3f}, 90% CI"
    ) in report().text
    assert "without covariates, stratified by sex." in report().text
    drawn = [
        text.get_text() for text in report().drawing("summary").findobj(lambda one: hasattr(one, "get_text"))
    ]
    assert "Lin-Wei-Yang-Ying" in " ".join(drawn)
    assert "nan" not in " ".join(drawn) + " ".join(map(str, report().cells("summary")))


def test_check_warns_of_a_model_without_a_result_and_not_of_tau(tmp_path):
    records = pd.concat([RECORDS[RECORDS.time > 2.5], RECORDS[RECORDS.status != 1]]).drop_duplicates()
    trial = (records, SUBJECTS.assign(site=SUBJECTS.arm))
    analyses = {"first": {"method": "cox"}, "sites": {"method": "cox", "strata": ["site"]}}
    checked = check_study(write_study(tmp_path, trial, analysis={"tau": 4}, analyses=analyses))
    assert not checked.problems
    (warning,) = (line for line in checked.warnings if "Not estimated" in line)
    assert "sites" in warning
    assert "the strata determine the arm" in warning


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"method": "cox", "tau": 3}, "`tau` .it compares the arms over the whole follow-up"),
        ({"method": "lwyy", "se": "hc3"}, "`se` .it has a standard error of its own"),
        ({"method": "lwyy", "within": ["arm"]}, "would ignore `within`"),
        ({"method": "ghosh_lin", "censoring_covariates": ["age"]}, "it has no model of censoring"),
        ({"method": "negative_binomial", "subgroups": ["sex"]}, "`subgroups` .it gives only each arm's"),
        ({"method": "cox", "margin": 0.3}, "largest acceptable ratio, so above 1"),
        ({"method": "lwyy", "endpoint": "first"}, "a model of all events, but its endpoint has `first_only`"),
    ],
)
def test_what_the_model_would_ignore_is_refused(entry, message):
    endpoints = {"all": OF_RECORDS, "first": OF_RECORDS | {"first_only": True}}
    with pytest.raises(ValidationError, match=message):
        study_of({"tau": 3}, endpoints=endpoints, analyses={"own": entry})


def test_settings_of_the_regression_are_not_inherited_and_a_stored_config_reads_again():
    analysis = {"tau": 3, "link": "log", "censoring_covariates": ["age"], "categorical": ["age"]}
    study = study_of(analysis, edition=2, analyses={"own": {"method": "cox"}})
    assert study.analyses["own"].baseline_columns().modelled == []
    stored = study.model_dump(mode="json")
    assert not {"tau", "link", "se", "ties"} & stored["analyses"]["own"].keys()
    assert Study.model_validate(stored).model_dump(mode="json") == stored
