"""Time to first event, and the rate ratios."""

import math

from pseudomcf.labels import ARM
from pseudomcf.numbers import RATIO_DECIMALS, fixed, p_value, with_percent
from pseudomcf.report.further import conventional_offers as offers
from pseudomcf.report.further.shared import CURVES_STOP, TWO_SIDED, kaplan_meier, names, not_applied
from pseudomcf.report.model import Block, Figure, Paragraph, Row, Section, Table
from pseudomcf.report.trial.reading import NOT_AT_RISK
from pseudomcf.report.trial.results import UNADJUSTED, Record, Results
from pseudomcf.report.trial.tables import columns, effect_cells

_METHODS = {
    "log_rank": "First event: log-rank test",
    "cox": "First event: Cox hazard ratio",
    "lwyy": "All events: LWYY rate ratio",
    "negative_binomial": "All events: negative binomial rate ratio",
    "ghosh_lin": "All events: Ghosh-Lin mean ratio",
}


def section(results: Results) -> Section | None:
    if "conventional" not in results.tables:
        return None
    blocks: list[Block] = [_effects(results), _figure(results)]
    if offers.DISCARDED.applies(results.study):
        discarded, events = results.tables["first_events"][["discarded", "events"]].sum()
        text = f"An analysis of the first event discards {discarded} of the {events} events."
        blocks = [Paragraph(text), *blocks, _counts(results)]
    return Section("Conventional analyses", blocks, [Paragraph(_methods(results), "Conventional analyses.")])


def _figure(results: Results) -> Figure:
    caption = [f"Kaplan-Meier estimate of having had no event, with pointwise {results.level} bands."]
    if results.tables["first_events"]["censored_by_terminal"].any():
        caption.append(
            "A terminal event that is not itself an event censors, so the risk of an event is overstated."
        )
    caption += [CURVES_STOP, *not_applied(results, weights=True, strata=True)]
    plot = kaplan_meier(results, "first_event_curves", "Event-free probability")
    return Figure(offers.CURVES.name, " ".join(caption), plot)


def _row(results: Results, row: Record) -> Row:
    label = _METHODS[row["method"]]
    if results.analysis.covariates:
        label += f", {row['model']}"
    if math.isfinite(row["chi_square"]):  # a test, which estimates nothing
        cells = [f"χ² = {fixed(row['chi_square'], 2)}", p_value(row["p_value"])]
    else:
        cells = effect_cells(row, RATIO_DECIMALS)
    return Row([label, *cells], results.contrast(row["arm"]))


def _effects(results: Results) -> Table:
    data = results.select("conventional")
    analysis = results.analysis
    models = ["cox"] if results.first_only else [name for name in _METHODS if name != "log_rank"]
    extent = "Over the whole of follow-up."
    notes = [f"{extent} LWYY: Lin-Wei-Yang-Ying." if "lwyy" in models else extent, TWO_SIDED]
    notes.append(results.adjustment_of("The rows that say so"))
    if results.weighted:
        notes.append("Event weights are not used: each event of positive weight counts once.")
    if results.study.endpoint.suspends_risk and "lwyy" in models:
        notes.append(f"The rate ratios are over the time at risk. {NOT_AT_RISK}")
    if analysis.strata:
        notes.append(f"Stratified by {names(results, analysis.strata)}.")
    fits = 2 * len(models) if analysis.covariates else len(models)
    rows_of_an_arm = 1 + fits  # with its log-rank test
    if len(data) < len(results.effects) * rows_of_an_arm:
        notes.append("Analyses without a finite result are left out; the data review names them.")
    notes += [*not_applied(results, weights=True), results.arm_sizes]
    rows = [_row(results, row) for row in data.to_dict("records")]
    header = columns("Analysis", f"Estimate ({results.ci})", "p-value")
    return Table(offers.EFFECTS.name, offers.EFFECTS.title, header, rows, notes, data)


def _counts(results: Results) -> Table:
    data = results.select("first_events")
    rows = [
        Row(
            [
                results.arm_label(row["arm"]),
                *(str(row[name]) for name in ("subjects", "events", "first_events")),
                with_percent(row["discarded"], row["discarded_percent"]),
            ]
        )
        for row in data.to_dict("records")
    ]
    header = columns("Arm", "N", "Events", "First events", "Discarded, n (%)")
    return Table(offers.DISCARDED.name, offers.DISCARDED.title, header, rows, [UNADJUSTED], data, folded=True)


def _all_events_methods(results: Results) -> str:
    pooling = "within each arm" if ARM in results.analysis.within else "from all arms together"
    text = (
        "All events were compared by the "
        "Lin-Wei-Yang-Ying model, with errors clustered by subject, and by a negative binomial model with "
        "log time at risk as offset. Ties follow Breslow. A terminal event ends the time at risk, so "
        "these ratios describe subjects who have had none. The Ghosh-Lin model instead compares the mean "
        "numbers of events of all subjects: after a terminal event a subject stays at risk, weighted by the "
        "Kaplan-Meier probability of still being uncensored, estimated "
        f"{pooling}. Its robust "
        "errors count that estimation."
    )
    if results.study.endpoint.suspends_risk:
        return f"{text} Unlike the other two, it keeps subjects at risk during episodes."
    return f"{text} Without terminal events it is the Lin-Wei-Yang-Ying model."


def _methods(results: Results) -> str:
    text = "The time to first event was described by Kaplan-Meier curves"
    if not results.effects:
        return f"{text}; a terminal event that is not itself an event censors it."
    text += ", and compared by log-rank tests and a Cox model. "
    if results.first_only:
        text += "Ties follow Breslow. A competing event censors, so the hazard ratio is cause-specific."
    else:
        text += _all_events_methods(results)
    if results.analysis.covariates:
        text += " The adjusted models have the regression's covariates."
    if results.analysis.strata:
        text += " Each stratum has a baseline hazard or rate of its own, and the log-rank test is stratified."
    return text
