import numpy as np
import pandas as pd
import pytest
from statsmodels.discrete.discrete_model import NegativeBinomial
from statsmodels.duration.hazard_regression import PHReg
from support.further import THREE_ARMS, of_subjects, without_events
from support.literal_ghosh_lin import ghosh_lin
from support.trials import four_subjects, records_of

import pseudomcf

RECORDS, SUBJECTS = THREE_ARMS


def effects(records=RECORDS, subjects=SUBJECTS, **options):
    table = pseudomcf.conventional_analyses(records, subjects, reference="control", **options)["conventional"]
    return table.assign(log=np.log(table.estimate)).set_index(["arm", "method", "model"]).sort_index()


def test_stratified_models_are_those_of_r():
    """coxph and survdiff; for LWYY, Poisson's glm with a term for each time and stratum, and vcovCL."""
    found = effects(covariates=["age", "sex"], strata="sex").loc["high"]
    assert found.chi_square["log_rank", "unadjusted"] == pytest.approx(6.07607397)
    assert found.loc[("cox", "adjusted"), ["log", "log_se"]].tolist() == pytest.approx(
        [-0.525214901, 0.243388852]
    )
    assert found.loc[("lwyy", "adjusted"), ["log", "log_se"]].tolist() == pytest.approx(
        [-0.343122799, 0.160684809]
    )


def test_the_negative_binomial_model_is_that_of_mass_and_ignores_weights():
    records = RECORDS.assign(weight=np.resize([1, 3], len(RECORDS)))
    with pytest.warns(UserWarning, match="whatever its weight"):
        row = effects(records).loc["low", "negative_binomial", "unadjusted"]
    assert row[["log", "log_se", "dispersion"]].tolist() == pytest.approx(
        [-0.390813643, 0.158562886, 0.138108567]
    )


def test_counts_that_vary_less_than_poisson_have_no_dispersion():
    counts = [2, 3, 2, 3, 1, 1, 2, 1]
    events = [(i, (1 + k + i / 10) / 5, 1) for i, count in enumerate(counts) for k in range(count)]
    records = records_of(*events, *((i, 1, 0) for i in range(8)))
    subjects = pd.DataFrame({"subject": range(8), "arm": ["control", "low"] * 4})
    row = effects(records, subjects).loc["low", "negative_binomial", "unadjusted"]
    assert row[["estimate", "log_se", "dispersion"]].tolist() == pytest.approx(
        [8 / 7, (1 / 8 + 1 / 7) ** 0.5, 0]
    )


def test_first_events_of_a_single_arm():
    """A fails at 1, when C leaves; B fails at 2 and D at 3. A's second event is discarded."""
    tables = pseudomcf.conventional_analyses(four_subjects())
    assert tables["first_event_curves"].survival.tolist() == pytest.approx([1, 3 / 4, 3 / 8, 0])
    assert tables["first_events"].loc[0, ["events", "discarded", "discarded_percent"]].tolist() == [4, 1, 25]
    assert tables["conventional"].empty


def test_an_arm_without_events_leaves_the_others_the_ratios_that_they_have_without_it():
    low = SUBJECTS.arm == "low"
    options = {"covariates": ["age"], "within": "arm"}
    with pytest.warns(UserWarning, match="Arm low has no events, so no .* is given for it"):
        found = effects(without_events(RECORDS, SUBJECTS[low]), **options)
    assert set(found.loc["low"].index.get_level_values("method")) == {"log_rank"}
    alone = effects(RECORDS[~RECORDS.subject.isin(SUBJECTS.subject[low])], SUBJECTS[~low], **options)
    assert len(alone) == 9
    pd.testing.assert_frame_equal(found.loc["high"], alone.loc["high"], rtol=1e-6)


def test_a_reference_without_events_leaves_only_the_tests():
    with pytest.warns(UserWarning, match="Arm control has no events, so no .* is given for any arm"):
        found = effects(without_events(RECORDS, SUBJECTS[SUBJECTS.arm == "control"]))
    assert set(found.index.get_level_values("method")) == {"log_rank"}


def test_a_model_that_diverges_is_left_out_and_named():
    """Every first event of one arm precedes all of the other's, so the hazard ratio is infinite."""
    records = records_of(*((i, 1 + i, 1) for i in range(6)), *((i, 9 + i, 0) for i in range(6)))
    subjects = pd.DataFrame({"subject": range(6), "arm": ["low"] * 3 + ["control"] * 3})
    with pytest.warns(
        UserWarning, match="unadjusted Cox model has no finite .* not bound the ratio of arm low"
    ):
        assert "cox" not in effects(records, subjects).index.get_level_values("method")


def rare_covariate():
    """Four subjects of 200 have 25 times the rate. An undamped Newton step from 0 overshoots."""
    rng = np.random.default_rng(2)
    subjects = pd.DataFrame({"subject": range(200), "arm": ["control", "low"] * 100})
    subjects["severe"] = 1.0 * (subjects.subject < 4)
    owner = np.repeat(range(200), rng.poisson(25**subjects.severe * rng.gamma(2, 0.5, 200)))
    events = [(i, rng.uniform(0, 2), 1) for i in owner]
    return records_of(*events, *((i, 2.0, 0) for i in range(200))), subjects


def test_a_rare_strong_covariate():
    """All are followed alike, so LWYY's ratio is Poisson's: of the totals, as the arms are balanced."""
    records, subjects = rare_covariate()
    found = effects(records, subjects, covariates=["severe"]).loc["low"].xs("adjusted", level="model")
    by_subject = records.groupby("subject")
    counts, matrix = by_subject.status.sum(), np.column_stack([subjects.arm == "low", subjects.severe])
    cox = PHReg(by_subject.time.min(), matrix, counts > 0).fit(start_params=[0, 3])
    binomial = NegativeBinomial(counts, np.column_stack([matrix, np.ones(200)]))
    binomial = binomial.fit([0, 3, 0, 0.5], "newton", disp=False).params
    assert found.loc["cox", ["log", "log_se"]].tolist() == pytest.approx([cox.params[0], cox.bse[0]])
    assert found.estimate["lwyy"] == pytest.approx(counts[1::2].sum() / counts[::2].sum())
    assert found.loc["negative_binomial", ["log", "dispersion"]].tolist() == pytest.approx(
        binomial.iloc[[0, -1]].tolist()
    )


@pytest.mark.parametrize("column", ["flag", "outlier"])
def test_subjects_whose_fitted_risk_vanishes_are_as_good_as_absent(column):
    """A level without events has an infinite coefficient, and an outlier a log risk thousands below 0."""
    flag = SUBJECTS.index < 9
    subjects = SUBJECTS.assign(flag=1.0 * flag, outlier=SUBJECTS.age.mask(flag, -99999))
    records = without_events(RECORDS, SUBJECTS[flag])
    covariates = ["age", "flag"] if column == "flag" else ["outlier"]
    found = effects(records, subjects, covariates=covariates, strata="sex")
    absent = effects(*of_subjects(records, subjects[~flag]), covariates=["age"], strata="sex")
    # They still count in Ghosh-Lin's curve of censoring.
    pair = [one.xs("adjusted", level="model").drop("ghosh_lin", level="method") for one in (found, absent)]
    pd.testing.assert_frame_equal(*pair, rtol=1e-6)


def test_strata_that_are_the_arms_are_named_as_the_cause():
    with pytest.warns(UserWarning, match="left out") as caught:
        assert effects(subjects=SUBJECTS.assign(centre=SUBJECTS.arm), strata="centre").empty
    messages = [str(one.message) for one in caught]
    assert sum("the strata determine the arm" in text for text in messages) == 4
    assert sum("at risk in the same stratum" in text for text in messages) == 2


@pytest.mark.parametrize("within", [[], ["arm"]])
def test_ghosh_lin_is_its_definition_on_tied_data(within):
    """One site has no events, and one arm's follow-up ends early, in censoring."""
    records = without_events(RECORDS, SUBJECTS[SUBJECTS.site == 10])
    late = (records.time > 3) & records.subject.isin(SUBJECTS.subject[SUBJECTS.arm == "low"])
    records = records.assign(time=records.time.mask(late, 3), status=records.status.mask(late, 0))
    records = records[~(late & records.duplicated())]
    found = effects(records, covariates=["age"], strata="site", within=within)
    matrix = np.column_stack([SUBJECTS.arm == "high", SUBJECTS.arm == "low", SUBJECTS.age - 50])
    beta, se = ghosh_lin(records, SUBJECTS, matrix, SUBJECTS.arm if within else 0, SUBJECTS.site)
    rows = found.xs(("ghosh_lin", "adjusted"), level=["method", "model"])
    assert [*rows.log, *rows.log_se] == pytest.approx([*beta[:2], *se[:2]])


def test_without_censoring_ghosh_lin_is_the_ratio_of_mean_counts():
    ends = RECORDS.status == 0
    records = RECORDS.assign(time=RECORDS.time.mask(ends, 4.0))
    totals = records[records.status == 1].merge(SUBJECTS).arm.value_counts()
    found = effects(records).estimate["high", "ghosh_lin", "unadjusted"]
    assert found == pytest.approx(totals["high"] / totals["control"])


def test_without_deaths_ghosh_lin_is_lwyy():
    found = effects(RECORDS.replace({"status": {2: 0}}), covariates=["age"]).loc["low"]
    pd.testing.assert_frame_equal(found.loc["ghosh_lin"], found.loc["lwyy"])


def test_a_fit_that_runs_off_names_the_covariate():
    """Among those with events it orders the first ones perfectly, and in the others it is extreme."""
    first = RECORDS[RECORDS.status == 1].groupby("subject").time.min().reindex(SUBJECTS.subject).to_numpy()
    subjects = SUBJECTS.assign(marker=np.where(np.isnan(first), -1e3, np.exp(-10 * first)))
    with pytest.warns(UserWarning, match="Cox model .* the effect of marker is too large"):
        effects(subjects=subjects, covariates=["age", "marker"])
