"""What the registry promises of every analysis."""

import pytest
from support.reports import analyse, study_of
from support.trials import random_trial
from support.withdrawers import with_withdrawers

from pseudomcf.analyses.registry import MODULES, TABLES, Context, settings_of
from pseudomcf.config.analysis import Analysis
from pseudomcf.config.named import INHERITED


@pytest.mark.parametrize("name", MODULES)
def test_no_setting_has_a_default(name):
    assert all(field.is_required() for field in MODULES[name].Settings.model_fields.values())


def test_every_key_of_the_config_reaches_an_analysis_or_the_reading():
    reached = {field for module in MODULES.values() for field in module.Settings.model_fields}
    assert set(Analysis.model_fields) - reached == {"categorical", "missing", "strategies"}


def test_a_named_analysis_inherits_all_that_the_regression_depends_on():
    assert set(MODULES["regress"].Settings.model_fields) - {"estimands"} <= set(INHERITED)


def test_the_keys_of_a_table_tell_its_estimates_apart():
    further = dict.fromkeys(["effect_curve", "joint_fit", "component_shares", "conventional"], True)
    further |= {"strata": ["sex"], "subgroups": ["sex"], "censoring_covariates": ["age"], "margin": 1}
    analysis = {"tau": [3, 2], "covariates": ["age"], "bootstrap": 39, "permutations": 9} | further
    tables = analyse(study_of(analysis), *random_trial())
    dropout = {"tau": [3], "dropout": {"deltas": [1, 2], "replicates": 100}}
    tables = analyse(study_of(dropout), *with_withdrawers()) | tables
    for name, described in TABLES.items():
        if described.keys is not None:
            keys = [key for key in ("estimand", "tau", "arm", "se_type") if key in tables[name]]
            assert not tables[name].duplicated([*keys, *described.keys]).any(), name


def test_every_analysis_that_takes_the_seed_tells_the_manifest():
    random = {"bootstrap": 39, "permutations": 9, "effect_curve": True, "dropout": {"deltas": [1]}}
    analysis = study_of({"tau": 3, "seed": 5} | random).analysis
    told = {}
    for name, module in MODULES.items():
        seeds = settings_of(name, analysis, Context(("mcf",))).seeds
        assert bool(seeds) == ("seed" in module.Settings.model_fields), name
        told |= seeds
    assert told == dict.fromkeys(random, 5)
