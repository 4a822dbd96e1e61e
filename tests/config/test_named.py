import pytest
from support.reports import RECORDS, study_of
from support.studies import write_study

from pseudomcf.config.loader import load_config
from pseudomcf.config.study import Study
from pseudomcf.errors import ConfigError

WEIGHTED = {"tau": [2, 3], "covariates": ["age", "site"], "categorical": ["site"], "link": "log"}
WEIGHTED |= {
    "censoring_covariates": ["age"],
    "max_censoring_weight": 9,
    "subgroups": ["sex"],
    "bootstrap": 99,
}


def test_the_model_is_inherited_and_the_further_analyses_are_not():
    own = study_of(WEIGHTED, analyses={"short": {"tau": 1}}).scopes()["short"].analysis
    assert (own.tau, own.link, own.categorical, own.max_censoring_weight) == ([1], "log", ["site"], 9)
    assert (own.subgroups, own.bootstrap, own.survival) == ([], 0, False)


def test_a_setting_lapses_with_what_it_applied_to():
    entry = {"covariates": ["age"], "censoring_covariates": []}
    own = study_of(WEIGHTED, analyses={"plain": entry}).scopes()["plain"].analysis
    assert (own.categorical, own.max_censoring_weight) == ([], None)


def test_a_dumped_config_means_the_same():
    study = study_of(WEIGHTED, analyses={"uncapped": {"max_censoring_weight": None, "where": {"sex": "F"}}})
    assert study.analyses["uncapped"].max_censoring_weight is None
    assert Study.model_validate(study.model_dump(mode="json")).model_dump() == study.model_dump()


@pytest.mark.parametrize(
    ("analyses", "message"),
    [
        ({"flare": {}}, "'flare' is an endpoint"),
        ({"FLARE": {}}, "differs from another name only in case"),
        ({"tables": {}}, "a folder that the results already have"),
        ({"a": {"endpoint": "flares"}}, "a analyses 'flares'; the endpoints are flare"),
        ({"a": {"covariate": ["age"]}}, r"analyses\.a\.covariate: unknown key. Did you mean `covariates`"),
        ({"a": {"role": "primary"}}, r"analyses\.a\.role: expected"),
        ({"a": {"where": {"sex": []}}}, "lists no value for sex"),
    ],
)
def test_a_bad_entry_is_named(tmp_path, analyses, message):
    with pytest.raises(ConfigError, match=message):
        load_config(write_study(tmp_path, analyses=analyses), Study)


def test_the_name_outputs_stays_free_as_it_was_in_the_releases():
    assert list(study_of({"tau": 2}, endpoints={"outputs": RECORDS}).scopes()) == ["outputs"]


def test_a_margin_is_the_primary_endpoints_alone():
    study = study_of({"tau": 2, "margin": 0.3}, endpoints={"a": RECORDS, "b": RECORDS}, analyses={"c": {}})
    assert [scope.analysis.margin for scope in study.scopes().values()] == [0.3, None, None]


def test_a_later_endpoint_takes_a_role_and_the_first_is_primary():
    plain = {"records": {"time": "time", "status": "status"}}
    given = {"time_unit": "years", "subjects": {"path": "s.csv", "id": "id"}, "analysis": {"tau": 1}}
    endpoints = {"first": plain, "second": plain, "third": plain | {"role": "sensitivity"}}
    scopes = Study.model_validate(given | {"endpoints": endpoints}).scopes()
    assert [scope.role for scope in scopes.values()] == ["primary", "secondary", "sensitivity"]
    with pytest.raises(ValueError, match="third is the first endpoint"):
        Study.model_validate(given | {"endpoints": dict(reversed(endpoints.items()))})
