"""A real run without default settings, held to literal estimators and statsmodels down to its print."""

import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from click.testing import CliRunner
from support import literal
from support.reports import Page
from support.studies import RECORDS, execute, write_study
from support.trials import random_trial

import pseudomcf
from pseudomcf.cli import main
from pseudomcf.diff.compare import compare_results

TRIAL = RECORDS_TABLE, SUBJECTS = random_trial(size=60)
ANALYSIS = {
    "tau": [2.5],
    "covariates": ["age"],
    "within": ["arm"],
    "pseudo_values": "jackknife",
    "se": "hc1",
    "confidence": 0.9,
    "strata": ["sex"],
    "survival": False,
}
ANALYSES = {
    "women": {"where": {"sex": "F"}, "population": "Women", "label": "In women", "se": "hc3"},
    "counts": {"estimand": "mcf", "link": "log", "variance": "mean", "within": [], "role": "supplementary"},
    "by_sex": {"arm": "sex", "reference": "M", "covariates": [], "se": "model", "confidence": 0.8},
    "too_late": {"tau": 9},
}


def write(folder, **changes):
    config = write_study(folder, TRIAL, analysis=ANALYSIS, analyses=ANALYSES | changes, cutoff="2030-01-01")
    # One more subject starts on the cut-off day, and one on the day after it.
    with (folder / "subjects.csv").open("a") as file:
        file.write("X1,control,50.0,M,2,2030-01-01\nX2,control,50.0,M,2,2030-01-02\n")
    with (folder / "records.csv").open("a") as file:
        file.write("X1,0,0\nX2,0,0\n")
    return config


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    config = write(tmp_path_factory.mktemp("plan"))
    printed = execute(config)
    return config.with_name("results"), printed


SUBJECTS = pd.concat([SUBJECTS, pd.DataFrame([["X1", "control", 50.0, "M", 2]], columns=SUBJECTS.columns)])
RECORDS_TABLE = pd.concat([RECORDS_TABLE, pd.DataFrame({"subject": ["X1"], "time": 0.0, "status": 0})])


def people(subjects):
    return literal.subjects_of(RECORDS_TABLE[RECORDS_TABLE.subject.isin(subjects.subject)])


def jackknife(subjects, groups, estimand):
    values = pd.Series(np.nan, subjects.subject)
    for _, own in subjects.groupby(groups) if groups else [("", subjects)]:
        values[own.subject] = [float(value) for value in literal.jackknife(people(own), 2.5, estimand)]
    return values.to_numpy()


def design(treated, *covariates):
    return np.column_stack([np.ones(len(treated)), treated, *covariates]).astype(float)


def least_squares(subjects, covariance):
    matrix = design(subjects.arm == "active", subjects.age)
    return sm.OLS(jackknife(subjects, "arm", "aumcf"), matrix).fit(cov_type=covariance, use_t=True)


def cell(fit, alpha=0.1, shown=lambda value: f"{value:.2f}"):
    values = fit.params[1], *fit.conf_int(alpha)[1]
    return "{} ({}, {})".format(*map(shown, values)), f"{fit.pvalues[1]:.4f}"


def rows(results, title):
    """The cells of each row of the first table with this title."""
    tables = re.findall(r'class="caption".*?</table>', (results / "report.html").read_text(), re.S)
    table = next(table for table in tables if title in table)
    return [
        [unescape(re.sub("<.*?>", "", text)) for text in re.findall(r"<t[dh]\b.*?>(.*?)</t[dh]>", row, re.S)]
        for row in re.findall(r"<tr.*?</tr>", table, re.S)
    ]


def test_the_primary_result(run):
    results, printed = run
    fit = least_squares(SUBJECTS, "HC1")
    by_arm = {row[0]: row[1:] for row in rows(results, "AUMCF at 2.5 years by arm")}
    assert by_arm["active"][3:] == list(cell(fit))
    for arm, own in SUBJECTS.groupby("arm"):
        assert by_arm[arm][0] == str(len(own))
        assert by_arm[arm][1].startswith(f"{float(literal.estimate(people(own), 2.5, 'aumcf')):.2f} (")
        adjusted = fit.params @ [1, arm == "active", SUBJECTS.age.mean()]
        assert by_arm[arm][2].startswith(f"{adjusted:.2f} (")
    lower, upper = fit.conf_int(0.1)[1]
    assert f"(difference {fit.params[1]:.2f}, 90% CI {lower:.2f} to {upper:.2f};" in printed


def test_each_standard_error_stands_under_its_name(run):
    stored = pd.read_parquet(run[0] / "flare/coefficients.parquet")
    stored = stored.query("estimand == 'aumcf' and model == 'adjusted' and term == 'arm[active]'")
    kinds = {"model": "nonrobust"} | {f"hc{number}": f"HC{number}" for number in range(4)}
    expected = {kind: least_squares(SUBJECTS, name).bse[1] for kind, name in kinds.items()}
    assert stored.set_index("se_type").se.to_dict() == pytest.approx(expected)
    (printed,) = (
        row for row in rows(run[0], "Coefficients of the adjusted") if row[0] == "active vs control"
    )
    assert printed[2] == f"{expected['hc1']:.3f}"


def test_the_strata_reach_the_comparison(run):
    area = {
        key: float(literal.estimate(people(own), 2.5, "aumcf"))
        for key, own in SUBJECTS.groupby(["sex", "arm"])
    }
    shares = SUBJECTS.sex.value_counts(normalize=True)
    expected = sum(share * (area[sex, "active"] - area[sex, "control"]) for sex, share in shares.items())
    stored = pd.read_parquet(run[0] / "flare/comparison.parquet").set_index(["estimand", "method"])
    assert stored.estimate["aumcf", "stratified"] == pytest.approx(expected)


def test_the_median_follow_up(run):
    times = RECORDS_TABLE.groupby("subject").time.max().groupby(SUBJECTS.set_index("subject").arm)
    (printed,) = (row[1:] for row in rows(run[0], "Median follow-up") if row[0].startswith("Median"))
    assert printed == [f"{times.median()[arm]:.2f}" for arm in ("control", "active")]
    assert printed != [f"{times.mean()[arm]:.2f}" for arm in ("control", "active")]


def test_the_table_of_all_analyses(run):
    table = {row[0]: row[1:] for row in rows(run[0], "All analyses")}
    women = SUBJECTS[SUBJECTS.sex == "F"]
    assert table["flare"][:2] == ["", "61"]
    assert (
        "Unless a row says otherwise: flare; All analysed subjects; difference in the AUMCF at 2.5 years; "
        "adjusted for age; active vs control."
    ) in Page((run[0] / "report.html").read_text()).text
    differs = "Women; robust (HC3) standard errors"
    assert table["In women"] == [differs, str(len(women)), *cell(least_squares(women, "HC3"))]

    by_sex = sm.OLS(jackknife(SUBJECTS, "sex", "aumcf"), design(SUBJECTS.sex == "F")).fit()
    differs = "Without covariates; 80% CI; model-based standard errors; Arm F vs Arm M"
    assert table["by_sex"] == [differs, "61", *cell(by_sex, 0.2)]

    matrix = design(SUBJECTS.arm == "active", SUBJECTS.age)
    counts, coefficients = jackknife(SUBJECTS, None, "mcf"), np.zeros(3)
    for _ in range(50):  # Newton's method on the quasi-Poisson score
        mean = np.exp(matrix @ coefficients)
        coefficients += np.linalg.solve(matrix.T * mean @ matrix, matrix.T @ (counts - mean))
    assert table["counts"][0] == "Ratio of the MCF at 2.5 years; pseudo-values from all subjects pooled"
    assert table["counts"][2].startswith(f"{np.exp(coefficients[1]):.3f} (")
    assert table["too_late"][2] == "Not estimated"
    means = {row[0]: row[3] for row in rows(run[0], "</b> MCF at 2.5 years by arm")[2:]}
    for treated, arm in enumerate(("control", "active")):
        predicted = np.exp(design(np.full(len(SUBJECTS), treated), SUBJECTS.age) @ coefficients)
        assert means[arm].startswith(f"{predicted.mean():.2f} (")


def test_the_summary_and_an_analysis_that_cannot_be_estimated(run):
    results, printed = run
    summary = pd.read_parquet(results / "summary.parquet").set_index("analysis")
    assert summary.role.tolist() == ["primary", "sensitivity", "supplementary", "sensitivity", "sensitivity"]
    assert summary.estimate["flare"] == pytest.approx(least_squares(SUBJECTS, "HC1").params[1])
    assert summary.problem.notna().tolist() == [False] * 4 + [True]
    assert "9 years lies past" in summary.problem["too_late"]
    assert printed.count("Warning: too_late: Not estimated. 9 years lies past the last follow-up") == 1
    assert not (results / "too_late/comparison.parquet").exists()

    events = RECORDS_TABLE.merge(SUBJECTS).query("status == 1").groupby("arm").size()
    counts = rows(results, "Events by arm; the AUMCF at 9 years was not estimated")[1:]
    assert {row[0]: row[3:] for row in counts} == {
        arm: [str(events[arm]), "Not estimated"] for arm in events.index
    }
    assert (results / "too_late/figures/mcf.pdf").exists()


def test_only_the_terminal_and_the_data_review_give_a_remedy(run):
    results, printed = run
    remedy = "The largest tau that works"
    assert remedy in printed
    page = (results / "report.html").read_text()
    body, _, appendices = page.partition('class="appendix"')
    assert remedy not in body
    assert remedy in appendices
    for path in [results / "report.html", *results.rglob("*.rtf")]:
        assert "`" not in path.read_text(), path


def test_a_named_analysis_has_a_short_section_and_its_own_population(run):
    results = run[0]
    assert {path.name for path in (results / "women/tables").iterdir()} == {"estimand.csv", "result.csv"}
    assert not (results / "women/strata.parquet").exists()
    (rtf,) = results.glob("rtf/*-women-result.rtf")
    assert f"Population: Women (N = {sum(SUBJECTS.sex == 'F')})" in rtf.read_text()
    text = Page((results / "report.html").read_text()).text
    assert "those where sex is F; robust (HC3) standard errors, instead of robust (HC1) standard" in text
    assert "counts (flare): regression. The pseudo-values were regressed" in text


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_check_and_load_trial_know_the_named_analyses(run):
    config = run[0].with_name("config.yaml")
    _, subjects = pseudomcf.load_trial(config, "women")
    assert subjects.subject.tolist() == SUBJECTS.subject[SUBJECTS.sex == "F"].tolist()
    done = CliRunner().invoke(main, ["check", str(config)])
    assert done.exit_code == 0
    warnings = {line for line in run[1].splitlines() if line.startswith("Warning")}
    assert {line for line in done.output.splitlines() if line.startswith("Warning")} == warnings


def test_diff_knows_the_named_analyses(run, tmp_path):
    execute(write(tmp_path, women=ANALYSES["women"] | {"where": {"sex": "F", "site": [2, 10]}}))
    (cut,) = compare_results(run[0], tmp_path / "results").cuts
    assert [change.name for change in cut.settings] == ["analyses.women.where.site"]
    changed = {one.name: one for one in cut.analyses if one.estimates.changed.any()}
    assert list(changed) == ["women"]
    assert (
        changed["women"].subjects.subject.tolist()
        == SUBJECTS.query("sex == 'F' and site == 30").subject.tolist()
    )


def test_a_second_endpoint_that_cannot_be_estimated_stops_nothing(tmp_path):
    endpoints = {
        "flare": {"records": RECORDS},
        "never": {"records": RECORDS | {"event": 7, "censored": [0, 1]}},
    }
    printed = execute(write_study(tmp_path, endpoints=endpoints, analysis={"tau": 3, "survival": False}))
    assert "Warning: never: Not estimated. There are no events." in printed
    summary = pd.read_parquet(tmp_path / "results/summary.parquet")
    assert summary.estimate.notna().tolist() == [True, False]
