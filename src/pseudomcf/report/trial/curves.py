"""The mean cumulative function of each arm."""

from pseudomcf.infer.for_display import numbers_at_risk
from pseudomcf.numbers import fixed, plain
from pseudomcf.report.model import Figure, Paragraph, Section
from pseudomcf.report.plots.curves import Curve, Curves, time_ticks
from pseudomcf.report.trial import curves_offers as offers
from pseudomcf.report.trial.results import Results
from pseudomcf.wording import capitalised


def time_axis(results: Results) -> tuple[list[float], str]:
    """The ticks and the name of an axis that covers all follow-up and every tau."""
    unit = results.study.time_unit
    taus = [tau for tau, _ in tau_marks(results)]
    end = max([results.tables["exposure"]["longest_follow_up"].max(), *taus])
    return time_ticks(end, unit), f"Time ({unit})"


def tau_marks(results: Results) -> list[tuple[float, str]]:
    if results.rate_model:
        return []
    return [(tau, f"τ = {plain(tau)}") for tau in results.analysis.tau]


_METHODS = Paragraph(
    "The mean cumulative function (MCF) at time t is the expected number of events by t, each counted by "
    "its weight; none can follow a terminal event. It is estimated within each arm "
    "by summing, over event times, the events per subject at risk times the Kaplan-Meier probability of "
    "no earlier terminal event. The AUMCF is the area under it from 0 to the truncation time τ. Standard "
    "errors come from the influence function, and intervals from the normal distribution; the bands are "
    "pointwise, and cut off at 0.",
    "Estimands.",
)
_FIRST_EVENT_METHODS = Paragraph(
    "The risk at time t is the probability of a first event by t, with which any other terminal event "
    "competes. It is estimated within each arm by Aalen and Johansen's method: the sum, over event times, of "
    "the events per subject at risk times the Kaplan-Meier probability of neither until then. Where events "
    "have weights, each counts by its own. The restricted mean time lost (RMTL) is the area under the risk "
    "from 0 to the truncation time τ. Standard errors come from the influence function, and intervals from "
    "the normal distribution; the bands are pointwise, and cut off at 0.",
    "Estimands of a first event.",
)
_TIES = {
    "continuous": "The influence function is that of continuous time: its term for terminal events is "
    "divided by the number at risk, which takes few of them to share a time.",
    "exact": "The influence function allows for terminal events that share a time: its term for them is "
    "divided by the number at risk who have none then. It is thus the exact derivative of the estimate in "
    "a subject's weight.",
}


def methods_text(results: Results) -> list[Paragraph]:
    ties = results.analysis.ties
    estimands = _FIRST_EVENT_METHODS if results.first_only else _METHODS
    if ties is None:
        return [estimands]
    return [estimands, Paragraph(_TIES[ties], "Ties.")]


def section(results: Results) -> Section:
    ticks, time_scale = time_axis(results)
    height = results.at(results.tau, "mcf")
    area = results.at(results.tau, "aumcf")
    has_areas = results.estimated and results.estimand == "aumcf"
    curves = []
    for arm in results.arms:
        steps = results.select("curves", arm=arm)
        time, mcf, lower, upper = steps[["time", "mcf", "lower", "upper"]].to_numpy().T
        at_risk = numbers_at_risk(steps, ticks)
        value = fixed(area.rows("arms", arm=arm)[0]["estimate"], area.decimals) if has_areas else ""
        curves.append(Curve(results.arm_label(arm), time, mcf, (lower, upper), at_risk, value))
    plot = Curves(
        curves,
        ticks,
        time_scale,
        f"{capitalised(height.abbreviation)} ({height.unit})",
        tau_marks(results),
        shade_to=results.tau if has_areas else None,
        shade_title=f"Area under the curve to {results.time} ({area.unit})" if has_areas else "",
    )
    name = capitalised(height.full_name)
    shown = name if height.first_only else f"{name} ({height.abbreviation})"
    if results.compared:
        shown += " by arm"
    caption = f"{shown}, with pointwise {results.level} confidence bands."
    if has_areas:
        caption += f" The shaded areas below it are the unadjusted {area.quantity}. {area.definition}"
    if results.analysis.censoring_covariates:
        caption += " The curves are not weighted for censoring."
    return Section(name, [Figure(offers.MCF.name, caption, plot)], methods_text(results))
