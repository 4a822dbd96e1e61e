"""Survival beside the events."""

from dataclasses import replace

from pseudomcf.infer.further.survival import RATE
from pseudomcf.numbers import ABSENT, RATIO_DECIMALS, counted, decimals_for, fixed, p_value
from pseudomcf.report.further import survival_offers as offers
from pseudomcf.report.further.shared import CURVES_STOP, TWO_SIDED, kaplan_meier, not_applied
from pseudomcf.report.model import Block, Column, Figure, Paragraph, Row, Section, Table
from pseudomcf.report.offers import other_tau_name
from pseudomcf.report.trial.results import Results
from pseudomcf.report.trial.tables import columns, effect_cells, estimate_cell, has_interval, stack_tables
from pseudomcf.wording import capitalised, se_name


def _alive(results: Results) -> str:
    return "alive" if results.terminal_is_death else f"free of {results.terminal_label}"


def _quantities(results: Results) -> dict[str, str]:
    mean = "survival" if results.terminal_is_death else f"time {_alive(results)}"
    return {
        "survival": f"Probability of {results.survival_name}",
        "restricted_mean": f"Restricted mean {mean}, {results.study.time_unit}",
        RATE: f"{results.events.capitalize()} per {results.one_time_unit} {_alive(results)}",
    }


def section(results: Results) -> Section | None:
    if "survival" not in results.tables:
        return None
    total = counted(results.terminal_events, "terminal event")
    name = capitalised(results.survival_name)
    alive = _alive(results)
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
    blocks += [Paragraph(fact, style="aside") for fact in results.review("with_survival_review")["fact"]]
    return Section(name, blocks, [Paragraph(methods, f"{name}.")])


def tables_by_arm(results: Results, name: str, subject: str, quantities: dict[str, str]) -> list[Table]:
    """At the first tau, and folded at the others. `quantities` are those of `survival`, with headings."""
    first = _table(results, quantities)
    title = f"{subject} up to {results.time}"
    tables = [replace(first, name=name, title=title, data=results.tables["survival"])]
    later = [results.at(tau) for tau in results.analysis.tau[1:]]
    if later:
        others = stack_tables((f"Up to {at.time}", _table(at, quantities)) for at in later)
        title = f"{subject} at the other truncation times"
        tables.append(replace(others, name=other_tau_name(name), title=title, folded=True))
    return tables


def _table(results: Results, quantities: dict[str, str]) -> Table:
    scales = _scales(results, quantities)
    rows = []
    printed = []
    for quantity, heading in quantities.items():
        chosen = results.select("survival", tau=results.tau, quantity=quantity)
        decimals = decimals_for(chosen["se"].max())
        for row in chosen.to_dict("records"):
            found = results.rows("survival_contrasts", tau=results.tau, quantity=quantity, arm=row["arm"])
            contrasts = {contrast["scale"]: contrast for contrast in found}
            cells = [results.arm_label(row["arm"]), estimate_cell(row, decimals)]
            if "difference" in scales:
                cells += effect_cells(contrasts["difference"], decimals) if contrasts else ["", ""]
            if "ratio" in scales:
                cells.append(
                    estimate_cell(contrasts["ratio"], RATIO_DECIMALS) if "ratio" in contrasts else ""
                )
            rows.append(Row(cells, heading))
            printed += [row, *(contrasts[scale] for scale in scales if scale in contrasts)]

    header = columns("Arm", f"Estimate ({results.ci})")
    against = f"Against {results.arm_label(results.reference)}"
    if "difference" in scales:
        header += [Column(f"Difference ({results.ci})", span=against), Column("p-value", span=against)]
    if "ratio" in scales:
        header.append(Column(f"Ratio ({results.ci})", span=against))

    notes = [TWO_SIDED, "The estimates are not adjusted for covariates."]
    notes += not_applied(results, weights=True, strata=True)
    if not all(map(has_interval, printed)):
        notes.append(f"({ABSENT}): there is no interval, as when no terminal event has occurred by then.")
    notes.append(results.arm_sizes)
    return Table(offers.BY_ARM.name, "", header, rows, notes, results.select("survival", tau=results.tau))


def _scales(results: Results, quantities: dict[str, str]) -> list[str]:
    """Those on which the arms are compared. Only the event rate has a ratio."""
    if not results.effects:
        return []
    return ["difference", "ratio"] if RATE in quantities else ["difference"]


def _together(results: Results) -> Table:
    data = results.in_arm_order(results.tables["with_survival"])
    estimand = results.estimand
    labels = _quantities(results) | {
        "cumulative_hazard": f"Cumulative hazard of {results.terminal_label}",
        estimand: f"{estimand.upper()}, {results.unit}",
    }
    rows = []
    for row in data.to_dict("records"):
        at = results.at(row["tau"])
        quantity = row["quantity"]
        like_the_effect = results.is_ratio or quantity == estimand
        decimals = at.effect_decimals if like_the_effect else decimals_for(row["se"])
        cells = [labels[quantity], *effect_cells(row, decimals)]
        tests = at.rows("with_survival_tests", arm=row["arm"], quantity=quantity)
        cells += [fixed(tests[0]["correlation"], 2), p_value(tests[0]["p_value"])] if tests else ["", ""]
        rows.append(Row(cells, f"{results.contrast(row['arm'])}, at {at.time}"))
    header = columns("Outcome", f"{results.effect_name} ({results.ci})", "p-value")
    header += [
        Column(title, span=f"With the {estimand.upper()}") for title in ("Correlation", "Joint p-value")
    ]
    notes = [
        results.definition,
        f"From pseudo-value regressions {results.adjustment}. The correlation is that of the two estimated "
        "effects, and the joint test is that there is neither.",
        TWO_SIDED,
        *not_applied(results, strata=True),
        results.arm_sizes,
    ]
    title = f"Effects on events and on {results.survival_name} together"
    return Table(offers.TOGETHER.name, title, header, rows, notes, data, folded=len(results.analysis.tau) > 1)


def _together_methods(results: Results) -> str:
    se_type = results.tables["with_survival"]["se_type"].iloc[0]
    links = "the identity link"
    if results.is_ratio:
        links = "the links log(-log) and log, which give ratios of cumulative hazards and of restricted means"
    return (
        f" Pseudo-values of {results.survival_name} and of its restricted mean were computed as for the "
        f"events, and regressed on the same terms, with unit working variance and {links}. The effects' "
        f"joint covariance is {se_name(se_type)}. Each joint test is "
        "Wald's, as F on two and the residual degrees of freedom."
    )
