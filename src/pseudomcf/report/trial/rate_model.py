"""The result of an analysis that reports a Cox, rate or count model: its words, table and methods."""

from pseudomcf.numbers import ABSENT, RATIO_DECIMALS, fixed, p_phrase, with_percent
from pseudomcf.report.model import Column, Paragraph, Row, Table
from pseudomcf.report.trial import primary_offers as offers
from pseudomcf.report.trial.estimand import strategy_notes
from pseudomcf.report.trial.reading import NOT_AT_RISK
from pseudomcf.report.trial.regression import coding
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.report.trial.tables import columns, effect_cells
from pseudomcf.wording import capitalised, listed

_MODELS = {
    "cox": (
        "The time to first event was compared by a Cox model, with Breslow's rule for ties and model-based "
        "standard errors. It assumes proportional hazards."
    ),
    "lwyy": (
        "All events were compared by the Lin-Wei-Yang-Ying model, with Breslow's rule for ties and robust "
        "standard errors, clustered by subject. It assumes proportional rates."
    ),
    "negative_binomial": (
        "Each subject's count of events was fitted by a negative binomial model, with the log of their time "
        "at risk as offset, and standard errors from the expected information. It assumes that a subject's "
        "rate is constant."
    ),
    "ghosh_lin": (
        "The mean numbers of events were compared by the Ghosh-Lin model, with Breslow's rule for ties. It "
        "assumes proportional means."
    ),
}
_AFTER_TERMINAL = {
    "cox": "A terminal event that is not itself an event censors, so the hazard ratio is cause-specific.",
    "lwyy": "A terminal event ends the time at risk, so the ratio describes subjects who have had none.",
    "ghosh_lin": "No event follows a terminal one, so more terminal events can also lower the mean.",
}
_AFTER_TERMINAL["negative_binomial"] = _AFTER_TERMINAL["lwyy"]


def finding(results: Results, arm: str, effect: Record) -> str:
    value, lower, upper = (fixed(effect[name], RATIO_DECIMALS) for name in ("estimate", "lower", "upper"))
    evidence = (
        f"{results.measure_name} {value}, {results.ci} {lower} to {upper}; {p_phrase(effect['p_value'])}"
    )
    return (
        f"{results.title}: the {results.quantity} in {results.arm_phrase(arm)} was {value} times that in "
        f"{results.arm_phrase(results.reference)} ({evidence}), {results.adjustment}."
    )


def table(results: Results) -> Table:
    exposure = results.tables["exposure"]
    unit = results.study.time_unit
    counts_all_events = results.rate_model != "cox"
    if _has_gaps(results):
        time = "time_at_risk"
        time_title = "At risk"
    else:
        time = "total_follow_up"
        time_title = "Follow-up"

    header = columns("Arm", "N", "Subjects with an event, n (%)")
    if counts_all_events:
        header += [Column("Events"), Column(f"{time_title}, subject-{unit}")]
    against = f"Against {results.arm_label(results.reference)}"
    header += [Column(f"{results.effect_name} ({results.ci})", span=against), Column("p-value", span=against)]

    rows = []
    for arm in results.arms:
        (own,) = results.rows("exposure", arm=arm)
        cells = [results.arm_label(arm), str(own["subjects"])]
        cells.append(with_percent(own["subjects_with_events"], own["percent_with_events"]))
        if counts_all_events:
            cells += [str(own["events"]), fixed(own[time], 1)]
        rows.append(Row([*cells, *_ratio_cells(results, arm)]))

    title = f"{capitalised(results.quantity)}, with the treatment effect"
    counts = exposure[["arm", "subjects", "subjects_with_events", "events", time]]
    data = counts.join(results.tables["model_ratios"].set_index("arm").add_prefix("ratio_"), on="arm")
    return Table(offers.RESULT.name, title, header, rows, _notes(results), data)


def _has_gaps(results: Results) -> bool:
    return results.study.endpoint.suspends_risk and results.rate_model in ("lwyy", "negative_binomial")


def _ratio_cells(results: Results, arm: str) -> list[str]:
    if arm == results.reference:
        return ["", ""]
    if arm not in results.effects:
        return ["Not estimated", ABSENT]
    return effect_cells(results.effects[arm], RATIO_DECIMALS)


def _notes(results: Results) -> list[str]:
    notes = [
        results.definition,
        f"{capitalised(results.adjustment)}.",
        "CI: confidence interval. The p-value is two-sided.",
    ]
    if results.rate_model == "negative_binomial":
        dispersion = fixed(results.tables["model_ratios"]["dispersion"].iloc[0], RATIO_DECIMALS)
        notes.append(f"The dispersion is k = {dispersion}, where a count of mean m has the variance m + km².")
    return [*notes, *strategy_notes(results), *_caveats(results)]


def _caveats(results: Results) -> list[str]:
    caveats = []
    if results.terminal_events:
        caveats.append(_AFTER_TERMINAL[results.model])
    if _has_gaps(results):
        caveats.append(NOT_AT_RISK)
    if results.weighted:
        caveats.append("Event weights are not used: each event of positive weight counts once.")
    return caveats


def methods_text(results: Results) -> list[Paragraph]:
    text = [_MODELS[results.model]]
    if results.rate_model == "ghosh_lin":
        text.append(_censoring_weights(results))
    text.append(
        f"The model was fitted to the whole follow-up, {results.adjustment}. The reference is "
        f"{results.arm_phrase(results.reference)}."
    )
    if results.analysis.strata:
        own = "an intercept" if results.rate_model == "negative_binomial" else "a baseline hazard or rate"
        text.append(f"Each stratum has {own} of its own.")
    text += [*coding(results), *_caveats(results)]
    text.append(
        f"The {results.level} confidence intervals and two-sided p-values are Wald's, on the logarithmic "
        "scale and with the normal distribution."
    )
    return [Paragraph(" ".join(text), "Model.")]


def _censoring_weights(results: Results) -> str:
    groups = [results.label(name) for name in results.analysis.within]
    pooling = f"within each group of {listed(groups)}" if groups else "from all arms together"
    return (
        "After a terminal event a subject stays at risk, weighted by the Kaplan-Meier probability of still "
        f"being uncensored, estimated {pooling}. The robust standard errors count that estimation."
    )
