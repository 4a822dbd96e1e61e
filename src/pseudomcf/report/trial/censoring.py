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
    curves = [
        Curve(results.arm_label(arm), steps["time"].to_numpy(), steps["uncensored"].to_numpy())
        for arm in results.arms
        for steps in [results.select("censoring_curves", arm=arm)]
    ]
    scale = "Probability uncensored"
    plot = Curves(curves, *time_axis(results), scale, tau_marks(results), height=1.7, ceiling=1.02)
    caption = (
        f"Kaplan-Meier estimate of staying uncensored. {capitalised(_ending(results))} is not a censoring."
    )
    blocks: list[Block] = [_assumption(results), Figure(offers.CURVES.name, caption, plot)]
    if len(curves) == 1:
        return Section("Censoring", blocks)
    blocks.insert(1, _verdict(results))
    methods = (
        "A log-rank test compared the arms' censoring before the largest truncation time. It is a check on "
        "pooling, and does not change the analysis."
    )
    return Section("Censoring", blocks, [Paragraph(methods, "Censoring.")])


def _ending(results: Results) -> str:
    return "a first or a terminal event" if results.first_only else "a terminal event"


def _assumption(results: Results) -> Paragraph:
    """How many left early, and what is assumed of them."""
    steps, analysis = results.tables["censoring_curves"], results.analysis

    def left_before(tau: float) -> str:
        left = steps[steps["time"] * SAME_TIME < tau].groupby("arm")["censored"].sum()
        return listed(
            f"{left[arm]} of {size} subjects ({fixed(100 * left[arm] / size, 1)}%)"
            + f" in {results.arm_phrase(arm)}" * (len(results.arms) > 1)
            for arm, size in results.sizes.items()
        )

    last = max(analysis.tau)
    if not steps.loc[steps["time"] * SAME_TIME < last, "censored"].any():
        return Paragraph(f"Nobody was censored before {results.at(last).time}.")
    counts = " ".join(
        f"Before {results.at(tau).time}, follow-up ended without {_ending(results)} for {left_before(tau)}."
        for tau in dict.fromkeys([results.tau, last])
    )
    weighted_by = [ARM, *analysis.censoring_covariates] if analysis.censoring_covariates else []
    alike = dict.fromkeys([*analysis.within, *weighted_by])
    peers = f" with the same {listed(map(results.label, alike))}" if alike else ""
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
            "pooled pseudo-values. Set within: [arm] under analysis in the config, and run again. The "
            "nonparametric and augmented estimates do not pool the arms.",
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
