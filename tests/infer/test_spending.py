import numpy as np
import pytest
from scipy import stats

from pseudomcf.config.looks import GammaSpending, require_looks
from pseudomcf.infer.decisions.crossing import last_crosses_first
from pseudomcf.infer.decisions.spending import level_spent, sequential_p_values, spending_boundaries

THIRDS = np.array([1, 2, 3]) / 3


def increments(information):
    return np.sqrt(np.minimum.outer(information, information) / np.maximum.outer(information, information))


@pytest.mark.parametrize(
    ("spending", "rpact"),
    [
        ("obrien_fleming", [3.710303, 2.511427, 1.993047]),
        ("pocock", [2.279428, 2.294911, 2.295940]),
        (GammaSpending(gamma=-4), [3.010739, 2.546531, 1.999226]),
    ],
)
def test_boundaries_are_those_of_rpact(spending, rpact):
    assert spending_boundaries(THIRDS, increments(THIRDS), 0.025, spending) == pytest.approx(rpact, abs=1e-6)


def test_boundaries_spend_the_level_under_any_correlation():
    fractions = np.array([0.5, 0.75, 1])
    correlation = np.array([[1, 0.86, 0.82], [0.86, 1, 0.98], [0.82, 0.98, 1]])
    found = spending_boundaries(fractions, correlation, 0.025, "obrien_fleming")
    assert found == pytest.approx([2.962588, 2.352641, 1.964410], abs=1e-6)  # checked with R's mvtnorm


def test_the_chance_of_an_orthant_is_sheppards():
    """With equal correlations of 1/2, n normal variables are all below 0 with the chance 1 / (n + 1)."""
    correlation = (np.eye(4) + 1) / 2
    assert last_crosses_first(np.zeros(4), correlation) == pytest.approx(1 / 4 - 1 / 5, abs=1e-10)


def test_identical_looks_each_have_all_that_is_spent():
    found = spending_boundaries(THIRDS, np.ones((3, 3)), 0.025, "pocock")
    assert stats.norm.sf(found) == pytest.approx(0.025 * np.log(1 + (np.e - 1) * THIRDS), rel=1e-5)


def test_a_gamma_of_0_spends_in_proportion():
    assert level_spent(THIRDS, 0.03, GammaSpending(gamma=0)) == pytest.approx([0.01, 0.02, 0.03])


def test_the_sequential_p_value_is_twice_the_level_at_a_boundary_and_never_rises():
    z = np.array([-1.0, 2.511427, 0.3])
    p_values = sequential_p_values(z, THIRDS, increments(THIRDS), "obrien_fleming")
    assert p_values == pytest.approx([1, 0.05, 0.05], abs=1e-6)


def test_a_single_look_has_its_usual_p_value():
    p_values = sequential_p_values(np.array([2.3]), np.ones(1), np.eye(1), "pocock")
    assert p_values == pytest.approx([2 * stats.norm.sf(2.3)])


@pytest.mark.parametrize(
    ("fractions", "reason"),
    [
        ([0.5, 0.5], "the fraction 0.5 follows 0.5"),
        ([0.5, 1.2], "at most 1, not 1.2"),
        (np.arange(1, 8) / 7, "there are 7 looks, and the limit is 6"),
    ],
)
def test_impossible_looks_are_refused(fractions, reason):
    with pytest.raises(ValueError, match=reason):
        require_looks(fractions)
