"""How far the result survives other assumptions about withdrawers."""

import math
from collections.abc import Iterator

from pseudomcf.config.strategies import OTHER, WITHDREW
from pseudomcf.infer.dropout.withdrawers import STATUSES
from pseudomcf.numbers import decimals_for, fixed, p_value, plain, with_percent
from pseudomcf.report.further import dropout_offers as offers
from pseudomcf.report.further.shared import TWO_SIDED, not_applied
from pseudomcf.report.model import Block, Column, Figure, Paragraph, Row, Section, Table
from pseudomcf.report.plots.tipping import Panel, TippingMap
from pseudomcf.report.trial.results import UNADJUSTED, Record, Results
from pseudomcf.report.trial.tables import columns, effect_cells
from pseudomcf.wording import capitalised


def _peers(results: Results) -> str:
    """Those whom withdrawers are taken to go on like."""
    return "event-free subjects" if results.first_only else "survivors"


def _delta_note(results: Results) -> str:
    if results.first_only:
        return (
            "δ: withdrawers' risk of the event after they left, as a multiple of that of their own arm's "
            "event-free subjects. It multiplies a risk, not a hazard, so a large δ can be impossible: no "
            "tipping point is given beyond that at which all withdrawers have the event on leaving."
        )
    return "δ: withdrawers' events after they left, as a multiple of those of their own arm's survivors."


def _reference_based_note(results: Results) -> str:
    return (
        f"Reference-based: withdrawers follow the later increments of the reference arm's {_peers(results)}. "
        "This is not jump-to-reference conditional on a subject's history: their own events and covariates "
        "play no part."
    )


def section(results: Results) -> Section | None:
    if "dropout" not in results.tables:
        return None
    blocks: list[Block] = [Paragraph(_sentence(results, arm), style="headline") for arm in results.effects]
    blocks += [_reasons(results), _summary(results), _figure(results), _grid(results)]
    heading = "Assumptions about withdrawers"
    return Section(heading, blocks, [Paragraph(_methods(results), f"{heading}.")])


def _level(results: Results) -> float:
    """Non-inferiority is tested on one side."""
    return results.alpha / 2 if results.analysis.margin else results.alpha


def _claim(results: Results) -> str:
    level = f"{plain(100 * _level(results))}% level"
    if results.study.spending:
        level = f"nominal {level}, without allowing for the looks"
    if margin := results.analysis.margin:
        return f"non-inferiority at the margin of {plain(margin)} (one-sided {level})"
    return f"significance at the two-sided {level}"


def _delta(value: float) -> str:
    """With the digits that set it apart from 1."""
    return fixed(value, decimals_for(abs(value - 1)))


def _sentence(results: Results, arm: str) -> str:
    (row,) = results.rows("tipping_points", arm=arm, varied="arm")
    lead = f"{results.contrast(arm)}:"
    claim = _claim(results)
    if not row["significant"]:
        return f"{lead} the reported result does not reach {claim}, so it has no tipping point."
    own = f"the withdrawers of {results.arm_phrase(arm)}"
    other = f"with δ = 1 in {results.arm_phrase(results.reference)}"
    if math.isnan(row["tipping_point"]):
        if not results.rows("censoring_reasons", arm=arm, status="withdrawer"):
            return f"{lead} {claim} is lost at no δ for {results.arm_phrase(arm)}, which has no withdrawers."
        return f"{lead} {claim} is lost at no δ for {own}, {other}."
    delta = _delta(row["tipping_point"])
    measure = "risk" if results.first_only else "event rate"
    return (
        f"{lead} {claim} is lost at δ = {delta}, where {own} go on at {delta} times the {measure} of that "
        f"arm's {_peers(results)}, {other}."
    )


def _reasons(results: Results) -> Table:
    data = results.tables["censoring_reasons"]
    found = {(row["arm"], row["status"], row["reason"]): row for row in data.to_dict("records")}
    endings = {(status, reason) for _, status, reason in found}
    rows = []
    for status, reason in sorted(endings, key=lambda ending: (STATUSES.index(ending[0]), ending)):
        cells = [_reason(results, status, reason)]
        for arm in results.arms:
            row = found.get((arm, status, reason), {"subjects": 0, "percent": 0, "percent_time_lost": 0})
            lost = fixed(row["percent_time_lost"], 1) if reason else ""
            cells += [with_percent(row["subjects"], row["percent"]), lost]
        rows.append(Row(cells, "Withdrawers" if status == "withdrawer" else "Others"))
    header = columns("End of follow-up")
    for arm in results.arms:
        header += [Column(title, span=results.arm_heading(arm)) for title in ("n (%)", "Time lost, %")]
    notes = [f"Time lost: from censoring to {results.time}, as a share of {results.time} for the whole arm."]
    notes.append(UNADJUSTED)
    title = f"Censoring before {results.time}, by arm and reason"
    return Table(offers.REASONS.name, title, header, rows, notes, data)


def _reason(results: Results, status: str, reason: str) -> str:
    if status == "complete":
        return f"Followed to {results.time}"
    if status == "terminal":
        if not results.first_only:
            return capitalised(results.terminal_label)
        return f"First event, or {results.terminal_label}" if results.terminal_events else "First event"
    if reason == WITHDREW:
        return "Withdrew"
    if reason == OTHER:
        return "Censored for another reason, such as the study's end"
    return f"{capitalised(results.intercurrent_label(reason))} (hypothetical strategy)"


def _effect_columns(results: Results) -> list[str]:
    margin = ["One-sided p-value against the margin"] if results.analysis.margin else []
    return [f"{results.effect_name} ({results.ci})", "p-value", *margin]


def _cells(results: Results, row: Record) -> list[str]:
    margin = [p_value(row["margin_p_value"])] if results.analysis.margin else []
    return [*effect_cells(row, results.effect_decimals), *margin]


def _notes(results: Results) -> list[str]:
    sides = TWO_SIDED
    if results.analysis.margin:
        sides = "CI: confidence interval. Other p-values are two-sided, and not adjusted for multiplicity."
    adjusted = results.adjustment_note
    if results.analysis.covariates:
        adjusted = f"The reported effect is {results.adjustment}; the change that an assumption adds is not."
    return [_delta_note(results), results.definition, adjusted, sides, *not_applied(results, strata=True)]


def _summary_rows(results: Results, arm: str) -> Iterator[Row]:
    group = results.contrast(arm)
    reported = results.effects[arm]
    if results.analysis.margin:
        (test,) = results.rows("non_inferiority", arm=arm)
        reported = reported | {"margin_p_value": test["p_value"]}
    yield Row(["Like their own arm, as reported", "1", *_cells(results, reported)], group, strong=True)

    (based,) = results.rows("dropout", arm=arm, assumption="reference_based")
    yield Row(["Like the reference arm", "", *_cells(results, based)], group)

    for row in results.rows("tipping_points", arm=arm, significant=True):
        varied = arm if row["varied"] == "arm" else results.reference
        if math.isnan(row["tipping_point"]):
            cells = ["None", *("" for _ in _effect_columns(results))]
        else:
            cells = [_delta(row["tipping_point"]), *_cells(results, row)]
        yield Row([f"Tipping point, varying {results.arm_label(varied)} alone", *cells], group)


def _summary(results: Results) -> Table:
    rows = [row for arm in results.effects for row in _summary_rows(results, arm)]
    title = f"Reference-based analysis and tipping points: {results.quantity}"
    header = columns("Withdrawers go on", "δ", *_effect_columns(results))
    notes = [_reference_based_note(results), *_notes(results)]
    return Table(offers.TIPPING_POINTS.name, title, header, rows, notes, results.tables["tipping_points"])


def _grid(results: Results) -> Table:
    rows = [
        Row(
            [plain(row["delta"]), plain(row["reference_delta"]), *_cells(results, row)],
            results.contrast(row["arm"]),
            strong=row["delta"] == row["reference_delta"] == 1,
        )
        for row in results.rows("dropout", assumption="delta")
    ]
    header = [Column(title) for title in ("δ of the arm", "δ of the reference", *_effect_columns(results))]
    title = f"The effect at each pair of deltas: {results.quantity}"
    return Table(
        offers.GRID.name, title, header, rows, _notes(results), results.tables["dropout"], folded=True
    )


def _figure(results: Results) -> Figure:
    margin = results.analysis.margin
    panels = []
    for arm in results.effects:
        rows = results.select("dropout_surface", arm=arm)
        surface = rows[["delta", "reference_delta"]].assign(
            p_value=rows["margin_p_value" if margin else "p_value"],
            favourable=rows["estimate"] < results.no_effect,
        )
        scale = f"δ for the withdrawers of {results.arm_phrase(arm)}"
        panels.append(Panel(results.contrast(arm), scale, surface, results.select("tipping_points", arm=arm)))
    scale = f"δ for the withdrawers of {results.arm_phrase(results.reference)}"
    caption = (
        f"The p-value of the {results.effect_name.lower()} in the {results.quantity} over both arms' deltas. "
        f"A black line, where there is one in this range, is the boundary of {_claim(results)}. The diamond "
        f"is the reported result, and triangles are tipping points. {_delta_note(results)}"
    )
    return Figure(
        offers.MAP.name, caption, TippingMap(panels, scale, _level(results), one_sided=bool(margin))
    )


def _methods(results: Results) -> str:
    analysis = results.analysis
    assert analysis.dropout
    change = "logarithm of the ratio of" if results.is_ratio else "difference between"
    onset = ""
    if results.study.endpoint.has_progression:
        onset = "δ acts from the censoring time, which the visits can put months before the withdrawal. "
    return (
        f"Withdrawers are the subjects censored before {results.time} because they withdrew, or under a "
        "hypothetical strategy. The reported estimate takes them to go on like the "
        f"{_peers(results)} of their arm. "
        f"That part of each arm's {results.abbreviation} was multiplied by δ, or replaced by what the "
        f"reference arm's {_peers(results)} went on to, and the change in the {change} the arms' "
        f"nonparametric estimates was added to the reported effect. {_reference_based_note(results)} "
        f"{onset}Nothing was imputed at random, and other censoring was taken to be independent. "
        "The variance is the reported one, plus that of the "
        "change and twice their covariance; the change's variance and the correlation come from "
        f"{analysis.dropout.replicates} bootstrap samples within arms, from the seed {analysis.seed}. "
        f"A tipping point is the exact δ that ends {_claim(results)}, without adjustment for multiplicity."
    )
