"""What the further analyses' sections say and show alike."""

from collections.abc import Sequence

from pseudomcf.infer.for_display import numbers_at_risk
from pseudomcf.infer.warnings.assumptions import FEW_AT_RISK
from pseudomcf.numbers import RATIO_DECIMALS
from pseudomcf.report.model import Column
from pseudomcf.report.plots.curves import Curve, Curves
from pseudomcf.report.trial.curves import time_axis
from pseudomcf.report.trial.results import Results
from pseudomcf.report.trial.tables import columns, effect_cells
from pseudomcf.wording import listed

TWO_SIDED = "CI: confidence interval. P-values are two-sided, and not adjusted for multiplicity."
CURVES_STOP = f"Past the last truncation time, a curve stops once fewer than {FEW_AT_RISK} are at risk."


def names(results: Results, variables: Sequence[str]) -> str:
    return listed(map(results.label, variables))


def both_scales(results: Results, arm: str, method: str) -> list[str]:
    """A method's difference and ratio, each with its p-value; blank where there is no ratio."""
    cells = []
    for table, decimals in {"comparison": results.decimals, "ratios": RATIO_DECIMALS}.items():
        found = results.rows(table, arm=arm, method=method)
        cells += effect_cells(found[0], decimals) if found else ["", ""]
    return cells


def both_scales_columns(results: Results) -> list[Column]:
    return columns("Comparison", f"Difference ({results.ci})", "p-value", f"Ratio ({results.ci})", "p-value")


def not_applied(results: Results, *, weights: bool = False, strata: bool = False) -> list[str]:
    """A note on the run's settings that a table deliberately does without."""
    analysis = results.analysis
    absent = []
    if weights and analysis.censoring_covariates:
        absent.append("weighted for censoring")
    if strata and analysis.strata:
        absent.append("stratified")
    return [f"These results are not {listed(absent, 'or')}."] if absent else []


def kaplan_meier(results: Results, table: str, scale: str) -> Curves:
    ticks, time_scale = time_axis(results)
    curves = []
    for arm in results.arms:
        steps = results.select(table, arm=arm)
        at_risk = numbers_at_risk(steps, ticks)
        # One event among the last few subjects would draw a plunge that means nothing.
        previous_time = steps["time"].shift(fill_value=0)
        needed = previous_time < max(results.analysis.tau)
        steps = steps[needed | (steps["at_risk"] >= FEW_AT_RISK)]
        time, survival, lower, upper = steps[["time", "survival", "lower", "upper"]].to_numpy().T
        curves.append(Curve(results.arm_label(arm), time, survival, (lower, upper), at_risk))
    return Curves(curves, ticks, time_scale, scale, height=1.7, ceiling=1.02)
