"""An endpoint's own `analysis` replaces keys of the study's, for it and for its named analyses."""

from pathlib import Path

import pytest
from pydantic import ValidationError
from support.reports import RECORDS, study_of

from pseudomcf.config.study import Study
from pseudomcf.diff.settings import changed_settings
from pseudomcf.store.results import StoredCut

RICH = {
    **{"tau": [3, 2], "covariates": ["age", "site"], "categorical": "site", "subgroups": "sex"},
    **{"marginal": True, "joint_fit": True, "margin": 0.5, "se": "hc1"},
}


def study_with(own, analysis=RICH, **settings):
    return study_of(analysis, endpoints={"common": RECORDS, "rare": RECORDS | {"analysis": own}}, **settings)


def stored(study):
    return StoredCut("", "", Path(), {}, study.model_dump(mode="json"))


def test_own_keys_win_and_what_rested_on_the_others_lapses():
    common, rare = (scope.analysis for scope in study_with({"tau": 1, "covariates": []}).scopes().values())
    assert (common.tau, common.covariates, common.marginal, common.margin) == (
        [3, 2],
        ["age", "site"],
        True,
        0.5,
    )
    assert (rare.tau, rare.covariates, rare.subgroups, rare.se) == ([1], [], ["sex"], "hc1")
    assert (rare.categorical, rare.marginal, rare.joint_fit, rare.margin) == ([], False, False, None)


def test_a_named_analysis_inherits_from_its_own_endpoint():
    analyses = {"of_rare": {"endpoint": "rare"}, "of_common": {}}
    study = study_with({"covariates": "age", "margin": 0.1}, analyses=analyses)
    for read in (study, Study.model_validate(study.model_dump(mode="json"))):
        scopes = read.scopes()
        assert scopes["of_rare"].analysis.covariates == ["age"]
        assert scopes["of_common"].analysis.covariates == ["age", "site"]
        assert (scopes["rare"].analysis.margin, scopes["of_rare"].analysis.margin) == (0.1, None)


@pytest.mark.parametrize(("own", "tau"), [({"tau": 1}, [1]), ({"se": "hc0"}, [2])])
def test_a_cuts_tau_reaches_all_but_an_own_one(own, tau):
    cuts = {"early": {"tau": 2}, "late": {}}
    study = study_with(own, {"tau": 3}, analyses={"again": {"endpoint": "rare"}}, cuts=cuts)
    taus = {name: scope.analysis.tau for name, scope in study.by_cut()["early"].scopes().items()}
    assert taus == {"common": [2], "rare": tau, "again": tau}


def test_the_editions_default_applies_to_what_an_endpoint_adds():
    study = study_with({"censoring_covariates": "age"}, {"tau": 3}, edition=2)
    assert study.scopes()["rare"].analysis.censoring_model == "by_arm"


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"covariates": [], "marginal": True}, "endpoints.rare.analysis`, `marginal` adjusts"),
        ({"strategies": {"rescue": "composite"}}, "of rare"),
        ({"tau": 0}, "endpoints.rare.analysis.tau"),
    ],
)
def test_a_mistake_names_the_endpoint(own, message):
    with pytest.raises(ValidationError, match=message):
        study_with(own)


def test_stored_results_show_an_endpoints_settings_and_their_change():
    before = stored(study_with({"se": "hc0"}))
    after = stored(study_with({"se": "hc0", "subgroups": []}))
    assert [after.seen_by(name).analysis.se for name in ("common", "rare")] == ["hc1", "hc0"]
    assert changed_settings(before, after) == [("endpoints.rare.analysis.subgroups", None, "none")]
