import numpy as np
import pytest

from pseudomcf.simulate.studies.dropout import STUDY, true_area


@pytest.mark.parametrize("model", [scenario.model for scenario in STUDY.scenarios])
@pytest.mark.parametrize(("delta", "then_active"), [(3, True), (1, False)])
def test_the_truth_is_the_mean_area_of_active_subjects_followed_past_withdrawal(model, delta, then_active):
    rng, size = np.random.default_rng(1), 400_000
    frailty = rng.gamma(1 / model.frailty, model.frailty, size) if model.frailty else np.ones(size)
    rate, dying = frailty * np.exp(0.5 * rng.standard_normal(size)), frailty * 0.15
    death, leaving = rng.exponential(1 / (dying * model.death.arm_ratio)), rng.exponential(1 / 0.2, size)
    later_death = leaving + rng.exponential(1 / (dying * model.death.arm_ratio**then_active))
    left, end = np.minimum([np.minimum(death, leaving), np.where(death < leaving, death, later_death)], 3)
    before, after = (9 - (3 - left) ** 2) / 2, ((3 - left) ** 2 - (3 - end) ** 2) / 2
    area = rate * (0.4 * before + delta * 0.4**then_active * after)
    assert true_area(model, True, delta, then_active) == pytest.approx(area.mean(), rel=0.006)
