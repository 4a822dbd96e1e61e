"""Survival beside the events."""

from dataclasses import replace

from pseudomcf.infer.further.survival import RATE
from pseudomcf.numbers import ABSENT, counted, decimals_for, fixed, p_value
from pseudomcf.report.further import survival_offers as offers
from pseudomcf.report.further.shared import (
    CURVES_STOP,
    TWO_SIDED,
    columns,
    effect_cells,
    kaplan_meier,
    not_applied,
)
from pseudomcf.report.model import Block, Column, Figure, Paragraph, Row, Section, Table
from pseudomcf.report.offers import other_tau_name
from pseudomcf.report.trial.primary import estimate_cell
from pseudomcf.report.trial.results import RATIO_DECIMALS, Results, stack_tables
from pseudomcf.wording import capitalised, se_name


def _alive(results: Results) -> str:
    return "alive" if results.survival_name == "survival" else f"free of {results.terminal_label}"


def _quantities(results: Results) -> dict[str, str]:
    unit, name = results.study.time_unit, results.survival_name
    mean = name if name == "survival" else f"time {_alive(results)}"
    return {
        "survival": f"Probability of {name}",
        "restricted_mean": f"Restricted mean {mean}, {unit}",
        RATE: f"{results.events.capitalize()} per {unit[:-1]} {_alive(results)}",
    }


def section(results: Results) -> Section | None:
    if "survival" not in results.tables:
        return None
    total = counted(results.terminal_events, "terminal event")
    name, alive = capitalised(results.survival_name), _alive(results)
    text = (
        f"Follow-up holds {total}. Fewer events may only mean less time {alive}, so the events are also set "
        "against that time."
    )
    tables = tables_by_arm(results, offers.BY_ARM.name, f"{name} and event rate", _quantities(results))
    caption = f"Kaplan-Meier estimate of {results.survival_name}, with pointwise {results.level} bands."
    figure = Figure(
        offers.CURVES.name, f"{caption} {CURVES_STOP}", kaplan_meier(results, "survival_curves", name)
    )
    blocks: list[Block] = [Paragraph(text), *tables, figure]
    methods = (
        f"{name} is the Kaplan-Meier probability of no terminal event, with Greenwood's variance and a "
        "log-log interval. Its restricted mean is the area under it up to the truncation time. The event "
        f"rate while {alive} is the MCF over that mean, with a variance from their joint influence function."
    )
    if "with_survival" in results.tables:
        blocks.append(_together(results))
        methods += _together_methods(results)
    if "with_survival_review" in results.tables:
        blocks += [Paragraph(row["message"], style="aside") for row in results.rows("with_survival_review")]
    return Section(name, blocks, [Paragraph(methods, f"{name}.")])


def tables_by_arm(results: Results, name: str, subject: str, quantities: dict[str, str]) -> list[Table]:
    """At the first tau, and folded at the others. `quantities` are those of `survival`, with headings."""
    first, title = _table(results, quantities), f"{subject} up to {results.time}"
    tables = [replace(first, name=name, title=title, data=results.tables["survival"])]
    if later := [results.at(tau) for tau in results.analysis.tau[1:]]:
        others = stack_tables((f"Up to {at.time}", _table(at, quantities)) for at in later)
        title = f"{subject} at the other truncation times"
        tables.append(replace(others, name=other_tau_name(name), title=title, folded=True))
    return tables


def _table(results: Results, quantities: dict[str, str]) -> Table:
    rows, with_ratios = [], RATE in quantities
    for quantity, heading in quantities.items():
        chosen = results.select("survival", tau=results.tau, quantity=quantity)
        decimals = decimals_for(chosen["se"].max())
        for row in chosen.to_dict("records"):
            cells = [results.arm_label(row["arm"]), estimate_cell(row, decimals)]
            contrasts = results.rows("survival_contrasts", tau=results.tau, quantity=quantity, arm=row["arm"])
            if results.effects:
                cells += effect_cells(contrasts[0], decimals) if contrasts else ["", ""]
            if results.effects and with_ratios:
                cells.append(estimate_cell(contrasts[1], RATIO_DECIMALS) if contrasts[1:] else "")
            rows.append(Row(cells, heading))
    header = columns("Arm", f"Estimate ({results.ci})")
    notes = [
        "The estimates are not adjusted for covariates.",
        *not_applied(results, weights=True, strata=True),
    ]
    if any(cell.endswith(f"({ABSENT})") for row in rows for cell in row.cells):
        notes.append(f"({ABSENT}): there is no interval, as when no terminal event has occurred by then.")
    if results.effects:
        span = f"Against {results.arm_label(results.arms[0])}"
        titles = [f"Difference ({results.ci})", "p-value"]
        if with_ratios:
            titles.append(f"Ratio ({results.ci})")
        header += [Column(title, span=span) for title in titles]
    data = results.select("survival", tau=results.tau)
    return Table(offers.BY_ARM.name, "", header, rows, [TWO_SIDED, *notes, results.arm_sizes], data)


def _together(results: Results) -> Table:
    data, estimand, rows = results.tables["with_survival"], results.estimand, []
    labels = _quantities(results) | {
        "cumulative_hazard": f"Cumulative hazard of {results.terminal_label}",
        estimand: f"{estimand.upper()}, {results.unit}",
    }
    for row in data.to_dict("records"):
        at, quantity = results.at(row["tau"]), row["quantity"]
        own = RATIO_DECIMALS if results.is_ratio else decimals_for(row["se"])
        cells = [labels[quantity], *effect_cells(row, at.effect_decimals if quantity == estimand else own)]
        tests = at.rows("with_survival_tests", arm=row["arm"], quantity=quantity)
        cells += [fixed(tests[0]["correlation"], 2), p_value(tests[0]["p_value"])] if tests else ["", ""]
        rows.append(Row(cells, f"{results.contrast(row['arm'])}, at {at.time}"))
    header = columns("Outcome", f"{results.effect_name} ({results.ci})", "p-value")
    header += [
        Column(title, span=f"With the {estimand.upper()}") for title in ("Correlation", "Joint p-value")
    ]
    notes = [
        f"From pseudo-value regressions {results.adjustment}. The correlation is that of the two estimated "
        "effects, and the joint test is that there is neither.",
        TWO_SIDED,
        *not_applied(results, strata=True),
        results.arm_sizes,
    ]
    title = f"Effects on events and on {results.survival_name} together"
    return Table(offers.TOGETHER.name, title, header, rows, notes, data, folded=len(results.analysis.tau) > 1)


def _together_methods(results: Results) -> str:
    links, se_type = "the identity link", results.tables["with_survival"]["se_type"].iloc[0]
    if results.is_ratio:
        links = "the links log(-log) and log, which give ratios of cumulative hazards and of restricted means"
    return (
        f" Pseudo-values of {results.survival_name} and of its restricted mean were computed as for the "
        f"events, and regressed on the same terms, with unit working variance and {links}. The effects' "
        f"joint covariance is {se_name(se_type)}. Each joint test is "
        "Wald's, as F on two and the residual degrees of freedom."
    )
