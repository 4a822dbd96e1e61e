import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support.further import THREE_ARMS, TWO_ARMS
from support.reports import results_of, study_of

import pseudomcf
from pseudomcf.report.further.survival import section
from pseudomcf.report.model import Paragraph, Table, find

RECORDS, SUBJECTS = THREE_ARMS
MATRIX = np.column_stack([np.ones(150), SUBJECTS.arm == "high", SUBJECTS.arm == "low", SUBJECTS.age - 50])
OPTIONS = {"tau": 3, "reference": "control", "covariates": ["age"], "method": "jackknife"}


def kaplan_meier(ends):
    """Survival at 3, and its area."""
    times = np.unique(ends.time[(ends.status == 2) & (ends.time <= 3)])
    died = ((ends.time.to_numpy()[:, None] == times) & (ends.status.to_numpy()[:, None] == 2)).sum(axis=0)
    curve = np.cumprod([1, *(1 - died / (ends.time.to_numpy()[:, None] >= times).sum(axis=0))])
    return np.array([curve[-1], curve @ np.diff([0, *times, 3])])


@pytest.fixture(scope="module")
def outcomes():
    """Survival's pseudo-values by leaving each subject out."""
    ends = RECORDS[RECORDS.status != 1]
    survival, mean = np.array(
        [150 * kaplan_meier(ends) - 149 * kaplan_meier(ends.drop(i)) for i in ends.index]
    ).T
    events = pseudomcf.pseudo_values(RECORDS, tau=3, method="jackknife")
    return {"aumcf": events[SUBJECTS.subject].to_numpy(), "survival": survival, "restricted_mean": mean}


def least_squares(outcome, mean):
    """The effect of the arm `high`, and each subject's HC3 part in its error."""
    found = optimize.least_squares(
        lambda b: mean(MATRIX @ b) - outcome, np.zeros(4), "3-point", xtol=1e-14, ftol=1e-14, gtol=1e-14
    )
    inverse = np.linalg.pinv(found.jac)
    return found.x[1], -inverse[1] * found.fun / (1 - np.diag(found.jac @ inverse))


@pytest.mark.parametrize("scale", ["difference", "ratio"])
def test_effects_covariances_and_tests_are_those_of_literal_fits(outcomes, scale):
    means = [np.exp, lambda x: np.exp(-np.exp(x)), np.exp] if scale == "ratio" else [np.positive] * 3
    effect, parts = map(np.array, zip(*map(least_squares, outcomes.values(), means), strict=True))
    covariance = parts @ parts.T
    tables = pseudomcf.with_survival(RECORDS, SUBJECTS, scale=scale, variance="constant", **OPTIONS)
    effects, tests = (table[table.arm == "high"] for table in tables.values())
    assert list(effects.estimate) == pytest.approx(np.exp(effect) if scale == "ratio" else effect, rel=1e-5)
    assert list(effects["log_se" if scale == "ratio" else "se"]) == pytest.approx(
        np.diag(covariance) ** 0.5, rel=1e-5
    )
    assert list(tests.covariance) == pytest.approx(covariance[0, 1:], rel=1e-4)
    for pair, p_value in zip([[0, 1], [0, 2]], tests.p_value, strict=True):
        statistic = effect[pair] @ np.linalg.solve(covariance[np.ix_(pair, pair)], effect[pair]) / 2
        assert p_value == pytest.approx(stats.f.sf(statistic, 2, 146), rel=1e-4)


def test_the_report_prints_the_adjusted_effect_and_names_the_terminal_event(outcomes):
    study = study_of({"tau": 3, "covariates": ["age"], "pseudo_values": "jackknife"})
    terminal = {"where": {"status": 2}, "label": "transplant"}
    subjects = study.subjects.model_validate(
        study.subjects.model_dump() | {"terminal": terminal, "end": "time"}
    )
    shown = section(results_of(study.model_copy(update={"subjects": subjects}), RECORDS, SUBJECTS))
    effect, parts = least_squares(outcomes["survival"], np.positive)
    lower, upper = stats.t.interval(0.95, 146, effect, np.linalg.norm(parts))
    tables = list(find([shown], Table))
    row = ["Probability of freedom from transplant", f"{effect:.2f} ({lower:.2f}, {upper:.2f})"]
    assert row in [list(one.cells[:2]) for one in tables[-1].rows]
    words = [
        shown.heading,
        shown.methods,
        *find([shown], Paragraph),
        *((t.title, t.rows, t.notes) for t in tables),
    ]
    assert not any(word in str(words).lower() for word in ("surviv", "alive", "death"))


@pytest.mark.parametrize("options", [{}, {"censoring_covariates": ["age"], "censoring_model": "common"}])
def test_when_deaths_are_the_only_events_survival_mirrors_them(options):
    records, subjects = TWO_ARMS
    ends = records[records.status != 1]
    records = pd.concat([ends[ends.status == 2].assign(status=1), ends])
    tables = pseudomcf.with_survival(records, subjects, tau=3, reference="control", estimand="mcf", **options)
    events, survival = (tables["with_survival"].iloc[row] for row in (0, 1))
    assert [survival.estimate, survival.se] == pytest.approx([-events.estimate, events.se])
    test = tables["with_survival_tests"].iloc[0]
    assert [test.correlation, test.df, test.p_value] == pytest.approx([-1, 1, events.p_value])


def test_the_joint_test_does_not_depend_on_the_unit_of_time():
    years, tiny = (
        pseudomcf.with_survival(
            RECORDS.assign(time=RECORDS.time * k), SUBJECTS, tau=3 * k, reference="control"
        )
        for k in (1, 1e7)
    )
    assert list(tiny["with_survival_tests"].p_value) == pytest.approx(
        list(years["with_survival_tests"].p_value)
    )


def test_too_few_deaths_give_a_note_and_no_warning():
    results = results_of(study_of({"tau": [3, 0.3]}), RECORDS, SUBJECTS)
    assert set(results.tables["with_survival"].tau) == {3}
    assert list(results.tables["with_survival_review"].severity) == ["note"]
    assert "left out at 0.3 years. It needs 5 terminal events in each arm" in section(results).blocks[-1].text
    with pytest.raises(pseudomcf.AnalysisError, match="needs 5 terminal events"):
        pseudomcf.with_survival(RECORDS, SUBJECTS, tau=0.3, reference="control")
    with pytest.raises(pseudomcf.AnalysisError, match="and terminal events"):
        pseudomcf.with_survival(RECORDS.replace({"status": {2: 0}}), SUBJECTS, tau=3, reference="control")


def test_a_level_without_deaths_leaves_out_only_the_hazard_ratio():
    ends = RECORDS[RECORDS.status != 1].set_index("subject")
    subjects = SUBJECTS.assign(spared=1 * (ends.time[SUBJECTS.subject] == 4).to_numpy())
    options = {"covariates": ["spared"], "scale": "ratio", "variance": "mean"}
    with pytest.warns(UserWarning, match="risk of a terminal event has no stable fit"):
        tables = pseudomcf.with_survival(RECORDS, subjects, tau=3, reference="control", **options)
    assert set(tables["with_survival"].quantity) == {"aumcf", "restricted_mean"}
