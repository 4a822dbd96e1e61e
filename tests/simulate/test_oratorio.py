"""The synthetic example against ORATORIO's published aggregates, in a trial ten times its size."""

import pandas as pd
import pytest

import pseudomcf
from pseudomcf.resources import bundled, starter_files
from pseudomcf.simulate.oratorio import synthetic_oratorio

ARMS = ["Ocrelizumab", "Placebo"]


@pytest.fixture(scope="module")
def large():
    return synthetic_oratorio(seed=2, scale=10)


def test_baseline_and_withdrawal(large):
    subjects = large[0]
    published = {"AGE": (44.6, 8), "EDSSBL": (4.7, 1.2), "T2VOLBL": (12, 14), "BRVOLBL": (1465, 86)}
    for name, (mean, sd) in published.items():
        assert (subjects[name].mean(), subjects[name].std()) == pytest.approx((mean, sd), abs=0.06 * sd)
    assert (subjects.EDSSBL.min(), subjects.EDSSBL.max()) == (3, 6.5)
    withdrew = (subjects.DCSREAS == "WITHDRAWAL").groupby(subjects.TRT01P).mean()
    assert list(withdrew[ARMS]) == pytest.approx([0.21, 0.34], abs=0.03)


def test_progression_as_the_example_derives_it(large, tmp_path):
    (tmp_path / "config.yaml").write_bytes(starter_files("oratorio")["config.yaml"])
    large[0].to_csv(tmp_path / "adsl.csv", index=False)
    large[1].to_parquet(tmp_path / "adms.parquet")
    records, subjects = pseudomcf.load_trial(tmp_path / "config.yaml", "ccdp12_imputed")
    on_edss = subjects.subject.isin(records.subject[records.component == "edss"])
    assert list(on_edss.groupby(subjects.arm).mean()[ARMS]) == pytest.approx([0.329, 0.393], abs=0.03)
    first = records.sort_values("time", kind="stable").drop_duplicates("subject")
    first = pd.concat([first, first[first.status == 1].assign(status=2)])
    risk = pseudomcf.arm_estimates(first, subjects, tau=121 * 7 / 365.25).query("estimand == 'mcf'")
    assert list(1 - risk.set_index("arm").estimate[ARMS]) == pytest.approx([0.427, 0.291], abs=0.04)
    # Each imputed progression is followed by a withdrawal.
    with pytest.warns(UserWarning, match="who have had an event are censored faster"):
        fit = pseudomcf.coefficients(
            records, subjects, tau=3, reference="Placebo", covariates=["EDSSBL", "NHPTBL"]
        )
    assert (fit.set_index("term").lower[["EDSSBL", "NHPTBL"]] > 0).all()


def test_the_shipped_files_are_the_generators():
    subjects, assessments = synthetic_oratorio()
    assert bundled("examples/oratorio/adsl.csv").read_text() == subjects.to_csv(index=False)
    shipped = pd.read_parquet(bundled("examples/oratorio/adms.parquet"))
    pd.testing.assert_frame_equal(shipped, assessments, check_dtype=False)
