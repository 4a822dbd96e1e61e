"""Censoring by arm, what is assumed of it, and whether pseudo-values may be pooled over the arms."""

from pseudomcf.labels import ARM
from pseudomcf.numbers import fixed, p_phrase
from pseudomcf.report.model import Block, Figure, Paragraph, Section
from pseudomcf.report.plots.curves import Curve, Curves
from pseudomcf.report.trial import censoring_offers as offers
from pseudomcf.report.trial.curves import tau_marks, time_axis
from pseudomcf.report.trial.results import Results
from pseudomcf.units import SAME_TIME
from pseudomcf.wording import capitalised, listed


def section(results: Results) -> Section:
    curves = []
    for arm in results.arms:
        steps = results.select("censoring_curves", arm=arm)
        curves.append(Curve(results.arm_label(arm), steps["time"].to_numpy(), steps["uncensored"].to_numpy()))
    ticks, time_scale = time_axis(results)
    scale = "Probability uncensored"
    plot = Curves(curves, ticks, time_scale, scale, tau_marks(results), height=1.7, ceiling=1.02)
    caption = (
        f"Kaplan-Meier estimate of staying uncensored. {capitalised(_ending(results))} is not a censoring."
    )
    figure = Figure(offers.CURVES.name, caption, plot)
    if len(curves) == 1:
        return Section("Censoring", [_assumption(results), figure])
    blocks: list[Block] = [_assumption(results), _verdict(results), figure]
    methods = (
        "A log-rank test compared the arms' censoring before the largest truncation time. It is a check on "
        "pooling, and does not change the analysis."
    )
    return Section("Censoring", blocks, [Paragraph(methods, "Censoring.")])


def _ending(results: Results) -> str:
    return "a first or a terminal event" if results.first_only else "a terminal event"


def _censored_before(results: Results, tau: float) -> dict[str, int]:
    """By arm. An exit that is only a rounding error short of tau is not before it."""
    steps = results.tables["censoring_curves"]
    early = steps["time"] * SAME_TIME < tau
    return {arm: int(steps.loc[early & (steps["arm"] == arm), "censored"].sum()) for arm in results.arms}


def _left_early(results: Results, tau: float) -> str:
    shares = []
    for arm, count in _censored_before(results, tau).items():
        size = results.sizes[arm]
        share = f"{count} of {size} subjects ({fixed(100 * count / size, 1)}%)"
        if len(results.arms) > 1:
            share += f" in {results.arm_phrase(arm)}"
        shares.append(share)
    return f"Before {results.at(tau).time}, follow-up ended without {_ending(results)} for {listed(shares)}."


def _assumption(results: Results) -> Paragraph:
    """How many left early, and what is assumed of them."""
    analysis = results.analysis
    last = max(analysis.tau)
    if not any(_censored_before(results, last).values()):
        return Paragraph(f"Nobody was censored before {results.at(last).time}.")
    counts = _left_early(results, results.tau)
    if last != results.tau:
        counts += f" {_left_early(results, last)}"
    weighted_by = [ARM, *analysis.censoring_covariates] if analysis.censoring_covariates else []
    alike = dict.fromkeys([*analysis.within, *weighted_by])
    peers = f" of the same {listed(map(results.label, alike))}" if alike else ""
    return Paragraph(
        f"{counts} The analysis assumes that they went on to have events, and terminal events, at the same "
        f"rates as the subjects{peers} who stayed. The data cannot confirm this. If subjects left because "
        "they were doing worse, or better, the estimates are biased, and the more so the more of them left."
    )


def _verdict(results: Results) -> Paragraph:
    (test,) = results.rows("censoring_test")
    before = f"before {results.at(test['tau']).time}"
    if not test["df"]:
        return Paragraph(f"There is no censoring {before} by which the arms could be compared.")
    evidence = f"log-rank χ² = {fixed(test['statistic'], 2)} on {test['df']} df, {p_phrase(test['p_value'])}"
    if test["unsafe"]:
        return Paragraph(
            f"Censoring {before} differs between the arms ({evidence}), which can bias a regression on "
            "pooled pseudo-values. The nonparametric and augmented estimates do not pool the arms.",
            "Pooling looks unsafe.",
            "warning",
        )
    if test["pooled"]:
        return Paragraph(
            f"The test does not show that censoring {before} differs between the arms ({evidence}), so it "
            "gives no reason against pooling them for the pseudo-values."
        )
    return Paragraph(
        f"The pseudo-values do not pool the arms, so they do not also assume that censoring {before} is "
        f"alike in the arms ({evidence})."
    )
