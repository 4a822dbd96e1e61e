"""Survival beside the events."""

from dataclasses import replace

from pseudomcf.report.further.shared import TWO_SIDED, columns, effect_cells, kaplan_meier, not_applied
from pseudomcf.report.model import Block, Column, Figure, Paragraph, Row, Section, Table
from pseudomcf.report.numbers import counted, decimals_for
from pseudomcf.report.trial.primary import estimate_cell
from pseudomcf.report.trial.results import RATIO_DECIMALS, Results, stack_tables

_TITLE = "Survival and event rate"
_METHODS = (
    "Survival is the Kaplan-Meier probability of no terminal event, with Greenwood's variance and a "
    "log-log interval. Its restricted mean is the area under it up to the truncation time. The event "
    "rate while alive is the MCF over that mean, with a variance from their joint influence function."
)


def section(results: Results) -> Section | None:
    if "survival" not in results.tables:
        return None
    total = counted(int(results.tables["exposure"]["terminal_events"].sum()), "terminal event")
    text = (
        f"Follow-up holds {total}. Fewer events may only mean less time alive, so the events are also set "
        "against the time spent free of a terminal event."
    )
    tables = [
        replace(_table(results), title=f"{_TITLE} up to {results.time}", data=results.tables["survival"])
    ]
    if later := [results.at(tau) for tau in results.analysis.tau[1:]]:
        others = stack_tables((f"Up to {at.time}", _table(at)) for at in later)
        title = f"{_TITLE} at the other truncation times"
        tables.append(replace(others, name="survival_other_tau", title=title, folded=True))
    caption = f"Kaplan-Meier estimate of having no terminal event, with pointwise {results.level} bands."
    figure = Figure("survival", caption, kaplan_meier(results, "survival_curves", "Survival"))
    blocks: list[Block] = [Paragraph(text), *tables, figure]
    return Section("Survival", blocks, [Paragraph(_METHODS, "Survival.")])


def _table(results: Results) -> Table:
    unit, rows = results.study.time_unit, []
    quantities = {
        "survival": "Probability of survival",
        "restricted_mean": f"Restricted mean survival, {unit}",
        "events_per_time_alive": f"{results.events.capitalize()} per {unit[:-1]} alive",
    }
    for quantity, heading in quantities.items():
        chosen = results.select("survival", tau=results.tau, quantity=quantity)
        decimals = decimals_for(chosen["se"].max())
        for row in chosen.to_dict("records"):
            cells = [results.arm_label(row["arm"]), estimate_cell(row, decimals)]
            contrasts = results.rows("survival_contrasts", tau=results.tau, quantity=quantity, arm=row["arm"])
            if results.effects:
                cells += effect_cells(contrasts[0], decimals) if contrasts else ["", ""]
                cells.append(estimate_cell(contrasts[1], RATIO_DECIMALS) if contrasts[1:] else "")
            rows.append(Row(cells, heading))
    header = columns("Arm", f"Estimate ({results.ci})")
    notes = [
        "The estimates are not adjusted for covariates.",
        *not_applied(results, weights=True, strata=True),
    ]
    if results.effects:
        span = f"Against {results.arm_label(results.arms[0])}"
        titles = [f"Difference ({results.ci})", "p-value", f"Ratio ({results.ci})"]
        header += [Column(title, span=span) for title in titles]
    data = results.select("survival", tau=results.tau)
    return Table("survival", "", header, rows, [TWO_SIDED, *notes, results.arm_sizes], data)
