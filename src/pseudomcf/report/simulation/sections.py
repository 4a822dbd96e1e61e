"""Each simulation study's section of the report, from its tables."""

from collections.abc import Callable

from pseudomcf.numbers import fixed
from pseudomcf.report.model import Block, Figure, Paragraph, Section
from pseudomcf.report.simulation.blocks import (
    INTERVALS,
    accuracy_figures,
    coefficient_blocks,
    measure_table,
    performance_table,
)
from pseudomcf.report.simulation.checks import checks_table
from pseudomcf.report.simulation.looks import error_rate_blocks
from pseudomcf.report.simulation.panels import Panels
from pseudomcf.report.simulation.published import beside_published
from pseudomcf.report.simulation.words import SE_NAMES
from pseudomcf.simulate.analysis import groups
from pseudomcf.simulate.scenarios import StudyTables, load_study
from pseudomcf.simulate.truth import ARM_TERM


def study_section(name: str, tables: StudyTables) -> Section:
    """A study made by `study_of` has a table of its checks, and needs nothing here."""
    study = load_study(name)
    blocks: list[Block] = []
    if study.lead:
        blocks.append(Paragraph(study.lead))
    if name in _BLOCKS:
        blocks += _BLOCKS[name](tables)
    else:
        blocks.append(checks_table(study.heading, tables["summary"]))
    return Section(study.heading, blocks)


def _concordance(tables: StudyTables) -> list[Block]:
    both = tables["overall"].iloc[-1]
    headline = Paragraph(
        f"The lowest R squared of any stratum is {fixed(both['least_r_squared'], 4)}. The mean absolute "
        f"difference is {fixed(both['mean_difference'], 4)}, or "
        f"{fixed(100 * both['relative_difference'], 2)}% of the mean absolute jackknife value, "
        f"{fixed(both['mean_size'], 2)}. The paper has 1.00, 0.01, 0.4% and 2.4.",
        style="headline",
    )
    figures = [
        Figure(
            f"concordance-{key['estimand']}",
            f"Pseudo-values of the {key['estimand'].upper()} by both methods, in the first trial of each "
            f"size.",
            Panels(
                part,
                row="n_per_arm",
                column="tau",
                series="estimand",
                x="jackknife",
                y="influence",
                kind="scatter",
                reference="diagonal",
            ),
        )
        for key, part in groups(tables["first_trial"], ["estimand"])
    ]
    measures = ["r_squared", "mean_difference", "mean_size"]
    table = measure_table(
        "concordance", "Agreement within a trial", tables["summary"], ["n_per_arm"], measures
    )
    return [headline, *figures, table]


def _truth(tables: StudyTables) -> list[Block]:
    rows = tables["summary"]
    distance = rows["z"].abs()
    headline = Paragraph(
        f"Of {len(rows)} coefficients, {(distance < 2).sum()} lie within 2 Monte Carlo standard errors of "
        f"the quadrature, where about 95% should. The farthest is {fixed(distance.max(), 1)} away.",
        style="headline",
    )
    method = Paragraph(
        "The paper takes as truth the mean coefficients of trials of 10,000 an arm without dropout. The "
        "other studies here use quadrature, which has no Monte Carlo error."
    )
    labels = ["study", "setting", "term"]
    measures = ["quadrature", "monte_carlo", "z"]
    return [
        headline,
        method,
        measure_table("truth", "True coefficients", rows, labels, measures, folded=True),
    ]


def _baseline(tables: StudyTables) -> list[Block]:
    return beside_published(tables["table1_comparison"]) + coefficient_blocks("baseline", tables["summary"])


def _frailty(tables: StudyTables) -> list[Block]:
    rows = tables["summary"][tables["summary"]["term"] == ARM_TERM]
    figures = accuracy_figures("frailty", "the treatment effect", rows, "estimand", "frailty")
    return [*figures, performance_table("frailty", rows)]


def _terminal(tables: StudyTables) -> list[Block]:
    return coefficient_blocks("terminal", tables["summary"])


def _null(tables: StudyTables) -> list[Block]:
    figures = [
        Figure(
            f"null-{key['se_type']}",
            f"Uniform quantile-quantile plots of the treatment effect's p-values, {SE_NAMES[key['se_type']]} "
            "standard errors. Above the diagonal a test rejects too often.",
            Panels(
                part,
                row="estimand",
                column="tau",
                series="n_per_arm",
                x="expected",
                y="observed",
                kind="lines",
                reference="diagonal",
            ),
        )
        for key, part in groups(tables["quantiles"], ["se_type"])
    ]
    table = measure_table(
        "null", "Rejections at the two-sided 5% level", tables["summary"], ["n_per_arm"], ["rejection"]
    )
    return [*figures, table]


def _power(tables: StudyTables) -> list[Block]:
    rows = tables["summary"]
    panels = Panels(
        rows.query("se_type == 'model'"),
        row="estimand",
        column="tau",
        series="n_per_arm",
        x="rate_ratio",
        y="rejection",
    )
    caption = f"Power of the two-sided 5% test of treatment, model-based standard errors. {INTERVALS}"
    table = measure_table("power", "Power", rows, ["rate_ratio", "n_per_arm"], ["rejection"], folded=True)
    return [Figure("power", caption, panels), table]


def _design(tables: StudyTables) -> list[Block]:
    allocation = tables["summary"].query("question == 'allocation' and pseudo_values == 'pooled'")
    censoring = tables["summary"].query("question == 'censoring' and se_type == 'hc3'")
    coverage = Panels(
        allocation,
        row="estimand",
        column="frailty",
        series="se_type",
        x="allocation",
        y="coverage",
        reference=0.95,
    )
    bias = Panels(
        censoring,
        row="estimand",
        column="frailty",
        series="pseudo_values",
        x="dropout",
        y="relative_bias",
        reference=0.0,
    )
    labels = ["frailty", "dropout", "pseudo_values"]
    measures = ["relative_bias", "empirical_se", "coverage"]
    return [
        Figure("design-allocation", f"Coverage of the treatment effect by allocation. {INTERVALS}", coverage),
        measure_table(
            "design-allocation", "Unequal allocation", allocation, ["frailty", "allocation"], ["coverage"]
        ),
        Figure(
            "design-censoring", f"Bias as a share of the effect; above 0 exaggerates it. {INTERVALS}", bias
        ),
        measure_table(
            "design-censoring",
            "Dropout that differs by arm, with HC3 errors",
            censoring.drop(columns="se_type"),
            labels,
            measures,
        ),
    ]


_BLOCKS: dict[str, Callable[[StudyTables], list[Block]]] = {
    "concordance": _concordance,
    "truth": _truth,
    "baseline": _baseline,
    "frailty": _frailty,
    "terminal": _terminal,
    "null": _null,
    "power": _power,
    "design": _design,
    "looks": error_rate_blocks,
}
