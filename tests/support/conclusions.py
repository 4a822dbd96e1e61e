"""A synthetic trial whose results a textbook gives, and its plan's report, made in this process.

Nobody is censored before time 4. So a subject's pseudo-value is their own count or area, and each effect is
that of an ordinary regression, which statsmodels fits.
"""

import tempfile
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats

from pseudomcf.analyses.registry import run_in_order, wanted_by
from pseudomcf.config.loader import load_config
from pseudomcf.config.study import Study
from pseudomcf.derive.scope import derive_scope
from pseudomcf.infer.decisions.summary import summary_table
from pseudomcf.infer.trial import Trial
from pseudomcf.ingest.all_files import ingest_study
from pseudomcf.report.canvas import Canvas
from pseudomcf.report.html import render_html
from pseudomcf.report.model import Figure, Table, find
from pseudomcf.report.trial.contents import study_document
from pseudomcf.report.trial.results import Results
from pseudomcf.review import combine, count_findings
from support.reports import Page
from support.studies import write_study

RATES = {"control": 1.0, "better": 0.6, "worse": 1.45}
COMPARED = ["better", "worse"]
_HALF_UP = 1 + 1e-10


def _complete_trial():
    rng = np.random.default_rng(5)
    size = 120
    subjects = pd.DataFrame(
        {
            "subject": [f"S{i:03}" for i in range(size)],
            "arm": np.resize(list(RATES), size),
            "age": rng.normal(50, 8, size).round(1),
            "sex": rng.choice(["F", "M"], size),
        }
    )
    end = np.minimum(rng.exponential(15, size) + 0.1, 4).round(1)
    rate = subjects.arm.map(RATES) * np.exp((subjects.age - 50) / 25)
    owner = np.repeat(np.arange(size), rng.poisson(rate * end))
    times = rng.uniform(0.1, end[owner]).round(1)
    events = pd.DataFrame({"subject": subjects.subject.to_numpy()[owner], "time": times, "status": 1})
    exits = pd.DataFrame({"subject": subjects.subject, "time": end, "status": np.where(end < 4, 2, 0)})
    return pd.concat([events, exits], ignore_index=True), subjects


RECORDS, SUBJECTS = _complete_trial()


class Effect(NamedTuple):
    """With its t interval. The `coefficient` of a ratio is its logarithm."""

    coefficient: float
    se: float
    df: float
    confidence: float
    is_ratio: bool

    def quantile(self, probability):
        value = self.coefficient + self.se * stats.t.ppf(probability, self.df)
        return float(np.exp(value) if self.is_ratio else value)

    @property
    def values(self):
        """The estimate, and its lower and upper limits."""
        tail = (1 - self.confidence) / 2
        return self.quantile(0.5), self.quantile(tail), self.quantile(1 - tail)

    @property
    def p_value(self):
        return 2 * stats.t.sf(abs(self.coefficient) / self.se, self.df)

    def p_against(self, margin):
        bound = np.log(margin) if self.is_ratio else margin
        return stats.t.cdf((self.coefficient - bound) / self.se, self.df)

    @property
    def numbers(self):
        """As they are printed. Every standard error here lies between 0.1 and 10, and so gives 2 decimals."""
        decimals = 3 if self.is_ratio else 2
        return [f"{value * _HALF_UP:.{decimals}f}" for value in self.values]

    @property
    def cell(self):
        return "{} ({}, {})".format(*self.numbers)


def printed_p(p_value):
    return "<0.0001" if p_value < 0.0001 else f"{p_value:.4f}"


def p_in_words(p_value):
    return "p < 0.0001" if p_value < 0.0001 else f"p = {p_value:.4f}"


def textbook(tau, estimand, *, covariates=(), is_ratio=False, confidence=0.9, subjects=SUBJECTS):
    """Each arm's effect: by least squares with HC3, or for a ratio by quasi-Poisson regression with HC0."""
    events = RECORDS[(RECORDS.status == 1) & (RECORDS.time <= tau)]
    worth = events.assign(worth=tau - events.time if estimand == "aumcf" else 1.0)
    outcome = worth.groupby("subject").worth.sum().reindex(subjects.subject, fill_value=0).to_numpy()
    arms = pd.get_dummies(subjects.arm, dtype=float)[COMPARED]
    design = sm.add_constant(arms.join(subjects[list(covariates)]))
    if is_ratio:
        fitted = sm.GLM(outcome, design, sm.families.Poisson()).fit(cov_type="HC0", tol=1e-12)
    else:
        fitted = sm.OLS(outcome, design).fit(cov_type="HC3")
    return {
        arm: Effect(fitted.params[arm], fitted.bse[arm], fitted.df_resid, confidence, is_ratio)
        for arm in COMPARED
    }


MARGIN = 1.5
RATIO_MARGIN = 2.0
ANALYSIS = {"tau": [2, 3], "covariates": ["age"], "confidence": 0.9, "margin": MARGIN, "subgroups": ["sex"]}
RATIO = {"tau": 3, "estimand": "mcf", "link": "log", "se": "hc0"}
ANALYSES = {
    "count": {"tau": 3, "estimand": "mcf", "covariates": []},
    "ratio": RATIO,
    "bounded": RATIO | {"margin": RATIO_MARGIN},
    "women": {"tau": 2, "where": {"sex": "F"}},
}
EXPECTED = {
    "flare": textbook(2, "aumcf", covariates=["age"]),
    "count": textbook(3, "mcf"),
    "ratio": textbook(3, "mcf", covariates=["age"], is_ratio=True),
    "bounded": textbook(3, "mcf", covariates=["age"], is_ratio=True),
    "women": textbook(2, "aumcf", covariates=["age"], subjects=SUBJECTS[SUBJECTS.sex == "F"]),
}


@cache
def plan_report(method="holm", tested=("flare", "ratio", "women")):
    testing = {"method": method, "analyses": list(tested)}
    return Report(analysis=ANALYSIS, analyses=ANALYSES, testing=testing)


class Report:
    """What a config makes of a trial's files. Another `testing` reuses the analyses of the same plan."""

    def __init__(self, trial=(RECORDS, SUBJECTS), **settings):
        with tempfile.TemporaryDirectory() as folder:
            study = load_config(write_study(Path(folder), trial, **{"edition": 2} | settings), Study)
            self.analyses = {
                name: Results(scope, _tables(scope, Path(folder), trial))
                for name, scope in study.scopes().items()
            }
        pairs = [(results.study, results.tables) for results in self.analyses.values()]
        self.summary = summary_table(pairs, study.testing)

    @cached_property
    def document(self):
        return study_document(self.analyses, "", self.summary, count_findings(combine([])), {})

    @cached_property
    def text(self):
        figures = find(self.document.sections, Figure)
        return Page(render_html(self.document, {figure.key: b"" for figure in figures})).text

    def table(self, name):
        """The first of that name, which is the primary analysis's if it has one."""
        return next(table for table in find(self.document.sections, Table) if table.name == name)

    def cells(self, name):
        return [list(row.cells) for row in self.table(name).rows]

    def drawing(self, name):
        canvas = Canvas()
        next(figure for figure in find(self.document.sections, Figure) if figure.name == name).draw(canvas)
        return canvas.finish()


_ANALYSED = {}


def _tables(scope, folder, trial):
    key = (trial[0].to_csv(), scope.subjects.model_dump_json(), scope.analysis.model_dump_json())
    if key not in _ANALYSED:
        tables, _ = derive_scope(scope, ingest_study(scope.alone(), folder))
        outcome = run_in_order(Trial.of_analysis(tables, scope.components, scope.time_unit), wanted_by(scope))
        _ANALYSED[key] = tables | outcome.tables
    return _ANALYSED[key]
