"""What a config means where it is silent. The expected values are those that docs/config.md promises."""

import pytest
from support.reports import RECORDS, study_of

from pseudomcf.config.editions import in_force

PROGRESSION = {"components": {"edss": {"time": "day", "value": "score", "progression": "edss"}}}
EDITIONS = {
    "within": ([], ["arm"]),
    "variance": ("constant", "mean"),
    "censoring_model": ("common", "by_arm"),
    "ties": ("continuous", "exact"),
    "follow_up": ("last_assessment", "confirmable"),
    "past_end": ("ignored", "at_end"),
}


@pytest.mark.parametrize("edition", [1, 2])
def test_each_edition_keeps_its_defaults(edition):
    study = study_of(
        {"tau": 1, "censoring_covariates": ["age"]},
        edition=edition,
        endpoints={"worse": PROGRESSION},
        intercurrent={"stop": {"time": "last_dose"}},
    )
    given = (
        dict(study.analysis) | dict(study.endpoints["worse"].confirmation) | dict(study.intercurrent["stop"])
    )
    found = {key: in_force(key, given[key]) for key in EDITIONS}
    assert found == {key: values[edition - 1] for key, values in EDITIONS.items()}


@pytest.mark.parametrize("edition", [1, 2])
def test_the_test_that_a_silent_config_asks_for(edition):
    expected = {"estimand": "aumcf", "link": "identity", "se": "hc3", "confidence": 0.95, "margin": None}
    expected |= {"pseudo_values": "influence", "missing": "refuse", "seed": 1}
    analysis = study_of({"tau": 1}, edition=edition).analysis
    assert analysis.model_dump(include=set(expected)) == expected


def test_the_margin_is_the_primary_endpoints_alone():
    study = study_of({"tau": 1, "margin": 2}, endpoints={"first": RECORDS, "second": RECORDS})
    assert [scope.analysis.margin for scope in study.scopes().values()] == [2, None]
