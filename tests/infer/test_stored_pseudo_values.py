import pytest

import pseudomcf
from pseudomcf.api.subjects import trial_from_frames
from pseudomcf.errors import AnalysisError
from pseudomcf.infer.design import arm_design
from pseudomcf.infer.model.by_arm import pseudo_value_table, stored_pseudo_values
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator


def test_a_refused_fit_of_stored_first_events_names_the_rmtl():
    records, subjects = pseudomcf.simulate_trial(40, events=1, duration=4, seed=1)
    trial = trial_from_frames(records, subjects, "Control", first_only=True)
    estimator = PseudoValueEstimator(trial)
    target = ("aumcf", 3.0)
    stored = stored_pseudo_values(estimator, pseudo_value_table(estimator, [target]))
    arms = arm_design(trial.arm, trial.arms)
    with pytest.raises(AnalysisError, match="model of the RMTL at 3"):
        stored[target].fit(arms + arms, "identity", "adjusted", target)
