import pytest
from pydantic import ValidationError

from pseudomcf.config.simulation import PowerPlan
from pseudomcf.config.study import Study

SUBJECTS = {"path": "s.csv", "id": "id", "end": "end"}
ARMS = {"arm": "arm", "reference": "A"}
EDSS = {"components": {"edss": {"time": "day", "value": "score", "progression": "edss"}}}


def study(subjects=ARMS, analysis=None, endpoint=EDSS, **settings):
    given = {
        "edition": "2",
        "time_unit": "years",
        "subjects": SUBJECTS | subjects,
        "endpoints": {"worse": endpoint},
        "intercurrent": {"stop": {"time": "last_dose"}},
        "analysis": {"tau": 1, "censoring_covariates": ["age"]} | (analysis or {}),
    }
    return Study.model_validate(given | settings)


def chosen(found, name="worse"):
    scope = found.scopes()[name]
    analysis = scope.analysis
    follow_up = scope.endpoint.confirmation.follow_up
    return analysis.within, analysis.variance, analysis.censoring_model, follow_up


def test_edition_2_fills_each_unset_key_and_named_analyses_inherit_them():
    found = study(analyses={"ratio": {"link": "log"}})
    assert chosen(found) == chosen(found, "ratio") == (["arm"], "mean", "by_arm", "confirmable")


def test_edition_1_is_the_default_and_leaves_the_keys_unset():
    assert Study.model_fields["edition"].default == 1
    assert chosen(study(edition="1")) == ([], None, None, None)


def test_a_key_that_is_set_wins_and_survives_the_dump_that_jobs_receive():
    found = study(
        analysis={"within": [], "variance": "constant", "censoring_model": "common"},
        endpoint=EDSS | {"confirmation": {"follow_up": "last_assessment"}},
        analyses={"ratio": {"link": "log"}},
    )
    again = Study.model_validate(found.model_dump(mode="json"))
    assert again == found
    assert chosen(again) == chosen(again, "ratio") == ([], "constant", "common", "last_assessment")


def test_within_arm_applies_only_where_there_are_arms():
    found = study(subjects={}, analyses={"by_sex": {"arm": "sex", "reference": "F"}})
    assert found.analysis.within == []
    assert found.analyses["by_sex"].within == ["arm"]


def test_a_named_analysis_that_brings_in_weights_gets_a_model_for_each_arm():
    found = study(analysis={"censoring_covariates": []}, analyses={"w": {"censoring_covariates": ["age"]}})
    assert found.analyses["w"].censoring_model == "by_arm"


@pytest.mark.parametrize(
    "settings",
    [
        {"subjects": ARMS | {"terminal": "died"}},
        {"analyses": {"treated": {"strategies": {"stop": "while_on_treatment"}}}},
    ],
)
def test_terminal_within_is_required_where_progression_can_meet_a_terminal_event(settings):
    with pytest.raises(ValidationError, match=r"endpoint worse .* needs `terminal_within`"):
        study(**settings)
    given = study(endpoint=EDSS | {"confirmation": {"terminal_within": 98}}, **settings)
    assert given.endpoints["worse"].confirmation.longest_gap == 98


def test_a_power_plan_takes_the_edition_too():
    plan = {"trial": {"events": 1, "duration": 2}, "tau": 1, "subjects": 100}
    first = PowerPlan.model_validate(plan)
    second = PowerPlan.model_validate(plan | {"edition": "2"})
    assert (first.within, first.variance) == ([], "constant")
    assert (second.within, second.variance) == (["arm"], "mean")
