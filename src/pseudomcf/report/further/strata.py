"""The stratified estimates."""

import re

from pseudomcf.infer.model.strata import ALL_STRATA
from pseudomcf.numbers import fixed
from pseudomcf.report.further import strata_offers as offers
from pseudomcf.report.further.shared import TWO_SIDED, both_scales, both_scales_columns, names, not_applied
from pseudomcf.report.model import Block, Paragraph, Row, Section, Table
from pseudomcf.report.trial.order import rank
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.report.trial.tables import columns, estimate_cell
from pseudomcf.wording import capitalised

_SHORT = "There is no stratified estimate: in some stratum, an arm's follow-up ends before this time."


def _effect_row(results: Results, arm: str) -> Row:
    return Row([results.contrast(arm), *both_scales(results, arm, "stratified")])


def _levels(results: Results, stratum: str) -> dict[str, str]:
    """By column, from a stored name such as `SEX F, stage 2`. All strata together have none."""
    strata = results.analysis.strata
    found = re.fullmatch(", ".join(f"{re.escape(column)} (.*)" for column in strata), stratum)
    return dict(zip(strata, found.groups(), strict=True)) if found else {}


def _stratum_label(results: Results, stratum: str) -> str:
    levels = _levels(results, stratum)
    parts = [f"{results.label(column)} {results.names.level(column, levels[column])}" for column in levels]
    return ", ".join(parts) or stratum


def _place(results: Results, row: Record) -> tuple[int, bool, list[int]]:
    levels = _levels(results, row["stratum"])
    ranks = [rank(level, results.level_order(column)) for column, level in levels.items()]
    return results.arms.index(row["arm"]), row["stratum"] == ALL_STRATA, ranks


def section(results: Results) -> Section:
    by = names(results, results.analysis.strata)
    notes = ["Not adjusted for any covariate but the strata.", *not_applied(results, weights=True)]
    is_estimated = bool(results.rows("strata", stratum=ALL_STRATA))
    if not is_estimated:
        notes.append(_SHORT)
    effects = Table(
        offers.EFFECTS.name,
        f"Treatment effect stratified by {by}: {results.quantity}",
        both_scales_columns(results),
        [_effect_row(results, arm) for arm in results.effects if is_estimated],
        [results.definition, TWO_SIDED, *notes],
    )
    rows = [
        Row(
            [
                _stratum_label(results, row["stratum"]),
                fixed(100 * row["weight"], 1),
                str(row["subjects"]),
                estimate_cell(row, results.decimals),
            ],
            results.arm_label(row["arm"]),
        )
        for row in sorted(results.rows("strata"), key=lambda row: _place(results, row))
    ]
    by_stratum = Table(
        offers.BY_STRATUM.name,
        f"Estimates in each stratum: {results.quantity}",
        columns("Stratum", "Weight, %", "N", f"{capitalised(results.abbreviation)} ({results.ci})"),
        rows,
        [results.definition, "CI: confidence interval.", *notes],
        results.tables["strata"],
        folded=bool(effects.rows),
    )
    text = "The primary result and the curves are not stratified."
    if results.effects:
        text += " The regressions allow for a stratum only if it is among their covariates."
    if not is_estimated:
        text += f" {_SHORT}"
    methods = (
        f"Strata are the combinations of {by}. An arm's stratified estimate is the average of its "
        "nonparametric estimates in the strata, weighted by the strata's sizes over all arms. The weights "
        "are taken as fixed."
    )
    blocks: list[Block] = [Paragraph(text), effects, by_stratum]
    return Section("Stratified analysis", blocks, [Paragraph(methods, "Stratified analysis.")])
