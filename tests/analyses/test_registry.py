"""What the registry promises of every analysis."""

import pytest
from support.reports import SWITCHES_ON, analyse, study_of
from support.trials import random_trial
from support.withdrawers import with_withdrawers

from pseudomcf.analyses.registry import (
    MODULES,
    TABLES,
    Context,
    rehearse,
    settings_of,
    wanted_by,
    with_prerequisites,
)
from pseudomcf.config.analysis import Analysis
from pseudomcf.config.named import INHERITED
from pseudomcf.infer.trial import Trial


@pytest.mark.parametrize("name", MODULES)
def test_no_setting_has_a_default(name):
    assert all(field.is_required() for field in MODULES[name].Settings.model_fields.values())


def test_every_key_of_the_config_reaches_an_analysis_or_the_reading():
    reached = {field for module in MODULES.values() for field in module.Settings.model_fields}
    assert set(Analysis.model_fields) - reached == {"categorical", "missing", "strategies"}


def test_a_named_analysis_inherits_all_that_the_regression_depends_on():
    assert set(MODULES["regress"].Settings.model_fields) - set(Context._fields) <= set(INHERITED)


def test_the_keys_of_a_table_tell_its_estimates_apart():
    further = {"strata": ["sex"], "subgroups": ["sex"], "censoring_covariates": ["age"], "margin": 1}
    analysis = (
        {"tau": [3, 2], "covariates": ["age"], "bootstrap": 39, "permutations": 9} | further | SWITCHES_ON
    )
    tables = analyse(study_of(analysis), *random_trial())
    dropout = {"tau": [3], "dropout": {"deltas": [1, 2], "replicates": 100}}
    tables = analyse(study_of(dropout), *with_withdrawers()) | tables
    for name, described in TABLES.items():
        if described.keys is not None and name != "model_ratios":  # which has one row for each arm
            keys = ("estimand", "tau", "arm", "se_type", *described.keys)
            assert not tables[name].duplicated([key for key in keys if key in tables[name]]).any(), name


def test_every_analysis_that_takes_the_seed_tells_the_manifest():
    random = {"bootstrap": 39, "permutations": 9, "effect_curve": True, "dropout": {"deltas": [1]}}
    analysis = study_of({"tau": 3, "seed": 5} | random).analysis
    told = {}
    for name, module in MODULES.items():
        seeds = settings_of(name, analysis, Context(("mcf",))).seeds
        assert bool(seeds) == ("seed" in module.Settings.model_fields), name
        told |= seeds
    assert told == dict.fromkeys(random, 5)


def test_an_analysis_runs_once_after_those_that_it_builds_on():
    assert with_prerequisites(["compare", "regress"]) == ["pseudo_values", "regress", "compare"]
    assert with_prerequisites(MODULES) == list(MODULES)


def test_a_rehearsal_goes_on_past_an_error_and_skips_what_builds_on_it():
    trial = Trial.of_analysis(analyse(study_of({"tau": 3}), *random_trial()), ["relapse"])
    too_late = study_of({"tau": 9, "conventional": True}).scopes()["relapse"]
    wanted = wanted_by(too_late)
    outcome = rehearse(trial, {name: wanted[name] for name in ("pseudo_values", "regress", "conventional")})
    assert len(outcome.errors) == 1
    assert set(outcome.tables) == set(MODULES["conventional"].TABLES)
