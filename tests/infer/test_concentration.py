import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pseudomcf


def compare(counts, **options):
    """Two arms, each with these counts and complete follow-up."""
    counts = np.tile(counts, 2)
    everyone = np.arange(len(counts))
    events = pd.DataFrame({"subject": np.repeat(everyone, counts), "time": 1, "status": 1})
    records = pd.concat([events, pd.DataFrame({"subject": everyone, "time": 2, "status": 0})])
    subjects = pd.DataFrame({"subject": everyone, "arm": np.repeat(["a", "b"], len(counts) // 2)})
    return pseudomcf.compare(records, subjects, tau=2, estimand="mcf", reference="a", **options)


def test_the_warning_gives_the_share_of_the_few():
    """In an arm one count is 19 above the mean and 19 are 1 below it: 361 / 380. A twentieth of 40 is 2."""
    with pytest.warns(UserWarning, match=r"95% of the variance .* arm b comes from 2 of 40 subjects.*mean"):
        compare([21] + [1] * 19)


@pytest.mark.parametrize("counts", [[0, 1, 2, 3] * 10, [1] * 5 + [0] * 195], ids=["even", "rare"])
def test_even_counts_and_rare_single_events_do_not_warn(counts, recwarn):
    compare(counts)
    assert not recwarn.list


@pytest.mark.parametrize("scale", ["difference", "ratio"])
def test_satterthwaites_degrees_of_freedom_follow_the_kurtosis(scale):
    """A variance from n values of kurtosis k has 2n / (k - 1) degrees of freedom. Two arms add up."""
    counts = [21] + [1] * 19
    df = 2 * 2 * 20 / (stats.kurtosis(counts, fisher=False) - 1)
    table = compare(counts, satterthwaite=True, scale=scale).set_index("method")
    row = table.loc["satterthwaite"]
    reach = np.log(row.upper) / row.log_se if scale == "ratio" else row.upper / row.se
    assert row.se == pytest.approx(table.se["unadjusted"])
    assert reach == pytest.approx(stats.t.ppf(0.975, df))


def test_satterthwaite_never_narrows_an_interval_and_needs_robust_errors():
    table = compare([0, 2] * 10, satterthwaite=True).set_index("method")
    assert table.upper["satterthwaite"] == pytest.approx(table.upper["unadjusted"])
    with pytest.raises(pseudomcf.PseudomcfError, match="robust"):
        compare([0, 2] * 10, satterthwaite=True, se="model")
