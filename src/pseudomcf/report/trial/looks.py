"""The tests over looks: their table, their figure and their methods."""

import math
from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd

from pseudomcf.config.looks import Spending
from pseudomcf.infer.decisions.looks import sequential_table
from pseudomcf.numbers import ABSENT, RATIO_DECIMALS, fixed, p_value, plain, with_interval
from pseudomcf.report.model import Column, Figure, Paragraph, Row, Table
from pseudomcf.report.plots.boundaries import Boundaries
from pseudomcf.report.trial import looks_offers as offers
from pseudomcf.report.trial.look_decisions import caveats, fraction_text, nominal_texts
from pseudomcf.report.trial.order import rank
from pseudomcf.report.trial.results import Record, Results


def looks_table(analyses: Mapping[str, Results]) -> Table:
    first = next(iter(analyses.values()))
    tested = [results for results in analyses.values() if results.study.is_tested_over_looks]
    rows = [
        Row(_cells(results, test), title)
        for title, results, tests in _hypotheses(analyses)
        for test in tests.to_dict("records")
    ]
    nominal = "Nominal, one-sided"
    columns = [
        Column("Look", numeric=False),
        Column("Fraction"),
        Column(f"Estimate (repeated {tested[0].ci})"),
        Column("z"),
        Column("Boundary"),
        Column("p-value", span=nominal),
        Column("Boundary", span=nominal),
        Column("Sequential\np-value"),
        Column("Decision", numeric=False),
    ]
    notes = [
        "Benefit has a positive z, which with a margin is against the margin. The sequential p-value is "
        "twice the least one-sided level at which a look so far crosses its boundary, and 1 if that is above "
        "0.25. CI: confidence interval.",
        "Boundaries and repeated intervals allow for the looks, each hypothesis having the whole level. "
        "Decisions also allow for the other hypotheses.",
        *caveats(analyses),
    ]
    data = sequential_table(first.among_cuts.tests)
    facts = [("Population", "that of each analysis")]
    return Table(offers.TABLE.name, offers.TABLE.title, columns, rows, notes, data, facts=facts)


def _hypotheses(analyses: Mapping[str, Results]) -> Iterator[tuple[str, Results, pd.DataFrame]]:
    """The title of each, with its analysis and its test at each look."""
    first = next(iter(analyses.values()))
    assert first.study.testing is not None
    tests = first.among_cuts.tests
    for name in first.study.testing.analyses:
        results = analyses[name]
        own = tests[tests["analysis"] == name]
        for arm in sorted(own["arm"].unique(), key=partial(rank, order=results.arms)):
            yield f"{results.title}, {results.arm_phrase(arm)}", results, own[own["arm"] == arm]


def _cells(results: Results, test: Record) -> list[str]:
    look = [test["cut"], fraction_text(test["fraction"])]
    outcome = [p_value(test["sequential_p_value"]), test["decision"].capitalize()]
    if math.isnan(test["z"]):
        return [*look, "Not estimated", ABSENT, ABSENT, ABSENT, ABSENT, *outcome]
    decimals = results.effect_decimals if results.estimated else RATIO_DECIMALS
    estimate = with_interval(test["estimate"], test["lower"], test["upper"], decimals)
    return [*look, estimate, fixed(test["z"], 3), fixed(test["boundary"], 3), *nominal_texts(test), *outcome]


def looks_figure(analyses: Mapping[str, Results]) -> Figure:
    panels = [(title, tests.dropna(subset="z")) for title, _, tests in _hypotheses(analyses)]
    caption = (
        "Each hypothesis's z at each look, against its boundary for the whole level. A z at or above the "
        "boundary crosses it. Lines only join the looks."
    )
    return Figure(offers.TABLE.name, caption, Boundaries(panels))


def looks_methods(spending: Spending, tested: Results) -> Paragraph:
    """`tested` is any of the analyses that are."""
    text = (
        f"Each hypothesis spends its one-sided level, at most {plain(tested.alpha / 2)}, over the looks by "
        f"{_function(spending)} of their planned fractions. A look's z is the normal quantile of its "
        "one-sided p-value. The correlation of two looks was estimated from each subject's part in both "
        "effects' errors, and each boundary found by numerical integration with the earlier ones fixed. A "
        "look that could not be estimated is left out, and its level carries forward. Repeated confidence "
        "intervals take the t (or normal) quantile at the boundary's nominal level. The sequential p-value "
        "takes the p-value's place in the test of several hypotheses, so one that is shown stays shown. "
        "There is no boundary for harm or futility. Estimates are not corrected for stopping early, and all "
        "other intervals and p-values are nominal."
    )
    return Paragraph(text, "Looks.")


def _function(spending: Spending) -> str:
    if spending == "obrien_fleming":
        return "Lan and DeMets's O'Brien-Fleming-type function"
    if spending == "pocock":
        return "Lan and DeMets's Pocock-type function"
    return f"Hwang, Shih and De Cani's function, with gamma {plain(spending.gamma)},"
