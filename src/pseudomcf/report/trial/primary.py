"""The result: in sentences, and as a table of each arm's estimate and effect."""

from dataclasses import replace

import pandas as pd

from pseudomcf.labels import ARM
from pseudomcf.numbers import fixed, p_phrase
from pseudomcf.report.model import Block, Column, Paragraph, Row, Table
from pseudomcf.report.trial import primary_offers as offers
from pseudomcf.report.trial import rate_model
from pseudomcf.report.trial.estimand import strategy_notes
from pseudomcf.report.trial.results import UNADJUSTED, Record, Results
from pseudomcf.report.trial.tables import columns, effect_cells, estimate_cell
from pseudomcf.report.trial.testing import margin_section, margin_sentence
from pseudomcf.wording import capitalised, se_name


def sentences(results: Results) -> list[str]:
    """One for each arm but the reference; a single arm has its own estimate."""
    if results.effects:
        return [_effect_sentence(results, arm, effect) for arm, effect in results.effects.items()]
    (row,) = results.rows(results.arms_table)
    value = fixed(row["estimate"], results.decimals)
    bounds = _bounds(results, row, results.decimals)
    return [f"{_subject(results)} was {results.amount(value)} ({bounds}){_weighting(results)}."]


def _subject(results: Results, unit: str = "") -> str:
    subject = f"{results.title}: at {results.time}, the {results.full_name}"
    if results.first_only and results.estimand == "mcf":
        return subject  # a risk has no abbreviation to introduce
    return f"{subject} ({results.abbreviation}{unit})"


def _bounds(results: Results, row: Record, decimals: int) -> str:
    return f"{results.ci} {fixed(row['lower'], decimals)} to {fixed(row['upper'], decimals)}"


def _effect_sentence(results: Results, arm: str, effect: Record) -> str:
    finding = rate_model.finding if results.rate_model else _regression_finding
    text = finding(results, arm, effect)
    if "non_inferiority" in results.tables:
        text += f" {margin_sentence(results, arm)}"
    if results.study.spending:
        text += " The interval and p-value are nominal: they do not allow for the looks."
    return text


def _regression_finding(results: Results, arm: str, effect: Record) -> str:
    treated = results.arm_phrase(arm)
    reference = results.arm_phrase(results.reference)
    value = fixed(effect["estimate"], results.effect_decimals)
    subject = _subject(results, f", in {results.unit}" if results.is_ratio else "")
    if results.is_ratio:
        finding = f"in {treated} was {value} times that in {reference}"
    elif float(value) == 0:
        finding = f"differed by {results.amount(value)} between {treated} and {reference}"
    else:
        direction = "lower" if effect["estimate"] < 0 else "higher"
        finding = f"was {results.amount(value.lstrip('-'))} {direction} in {treated} than in {reference}"
    adjustment = results.adjustment if results.analysis.covariates else "unadjusted"
    bounds = _bounds(results, effect, results.effect_decimals)
    evidence = f"{results.effect_name.lower()} {value}, {bounds}; {p_phrase(effect['p_value'])}"
    return f"{subject} {finding} ({evidence}), {adjustment}{_weighting(results)}."


def _weighting(results: Results) -> str:
    return ", with censoring weights" if results.analysis.censoring_covariates else ""


def blocks(results: Results) -> list[Block]:
    shown: list[Block] = [Paragraph(sentence, style="headline") for sentence in sentences(results)]
    shown += cautions(results)
    if results.rate_model:
        shown.append(rate_model.table(results))
    else:
        shown += _regression_blocks(results)
    if "non_inferiority" in results.tables:
        shown.append(margin_section(results))
    return shown


def _regression_blocks(results: Results) -> list[Block]:
    title = capitalised(results.quantity)
    if results.effects:
        title += " by arm, with the treatment effect"
    meaning = _first_event_meaning(results) if results.first_only else _meaning(results)
    return [Paragraph(meaning, style="aside"), replace(estimate_table(results), title=title)]


def _meaning(results: Results) -> str:
    if results.estimand == "mcf":
        meaning = f"The MCF is the mean number of {results.events} that a subject has by {results.time}."
    elif results.weighted and results.own_unit:
        meaning = (
            f"The AUMCF is the area, up to {results.time}, under the curve of the mean number of "
            f"{results.own_unit} so far. A smaller area means fewer or later ones."
        )
    else:
        unit = results.one_time_unit
        weighting = ", times its weight" if results.weighted else ""
        event = "an event of weight 1" if results.weighted else "an event"
        meaning = (
            f"The AUMCF counts each event by the time from it to {results.time}{weighting}: {event} one "
            f"{unit} before then adds one event-{unit}. A smaller area means fewer or later events."
        )
    if results.terminal_events:
        meaning += " No event follows a terminal one, so more or earlier terminal events can also lower it."
    return meaning


def _first_event_meaning(results: Results) -> str:
    if results.estimand == "mcf":
        meaning = f"The risk is the probability that a subject has had a first event by {results.time}."
    else:
        meaning = (
            f"The RMTL is the mean time from a subject's first event to {results.time}, and counts 0 for "
            "those without one by then. Less time lost means fewer or later first events."
        )
    if results.weighted:
        meaning += " Here each subject counts by the weight of that event."
    if results.terminal_events:
        meaning += (
            f" No event follows a competing one ({results.terminal_label}), so more or earlier competing "
            "events can also lower it."
        )
    return meaning


def cautions(results: Results) -> list[Paragraph]:
    """The warnings that the estimate itself may be wrong, which must not wait for the data review."""
    review = results.review("check_follow_up_review", "assumptions_review", "rate_model_review")
    texts = review.loc[review["severity"] == "warning", "fact"].unique()
    return [Paragraph(text, "Caution.", "warning") for text in texts]


def _shows_means(results: Results) -> bool:
    """Without covariates, a regression of each arm's own pseudo-values only repeats the arms' estimates."""
    analysis = results.analysis
    if not results.effects:
        return False
    grouping = set(analysis.within)
    if analysis.censoring_covariates:
        grouping.add(ARM)
    return bool(analysis.covariates) or grouping != {ARM}


def estimate_table(results: Results, name: str = "") -> Table:
    """`name` stands for the estimand in the columns' titles."""
    rows = []
    for own, mean in zip(results.rows(results.arms_table), results.rows("adjusted_means"), strict=True):
        arm = own["arm"]
        cells = [results.arm_label(arm), str(own["subjects"]), estimate_cell(own, results.decimals)]
        if _shows_means(results):
            cells.append(estimate_cell(mean, results.decimals))
        if arm in results.effects:
            cells += effect_cells(results.effects[arm], results.effect_decimals)
        elif results.effects:  # the reference
            cells += ["", ""]
        rows.append(Row(cells))
    header = _header(results, name or capitalised(results.abbreviation))
    return Table(offers.RESULT.name, "", header, rows, _notes(results), _estimate_data(results))


def _header(results: Results, name: str) -> list[Column]:
    header = columns("Arm", "N")
    estimate = f"{name} ({results.ci})"
    if not _shows_means(results):
        header.append(Column(estimate))
    elif results.analysis.covariates:
        header += [Column("Unadjusted", span=estimate), Column("Adjusted", span=estimate)]
    else:
        header += [Column("Nonparametric", span=estimate), Column("Regression", span=estimate)]
    if results.effects:
        against = f"Against {results.arm_label(results.reference)}"
        effect = results.effect_name
        if results.analysis.covariates:
            effect = f"Adjusted {effect.lower()}"
        header += [Column(f"{effect} ({results.ci})", span=against), Column("p-value", span=against)]
    return header


def _notes(results: Results) -> list[str]:
    analysis = results.analysis
    effect = results.effect_name.lower()
    notes = [results.definition, "CI: confidence interval.", *strategy_notes(results)]
    if not results.effects:
        notes.append(UNADJUSTED)
    else:
        notes.append(
            f"The {effect} is from the pseudo-value regression {results.adjustment}, with "
            f"{se_name(analysis.se)} standard errors and a two-sided p-value."
        )
        if analysis.covariates:
            notes.append(
                "An adjusted mean is its prediction for that arm, averaged over all subjects; the "
                f"{effect} is that of these means, before rounding. The unadjusted ones are nonparametric."
            )
        elif _shows_means(results):
            notes.append(f"It is the {effect} of the regression's means, before rounding.")
    if analysis.censoring_covariates:
        notes.append("All estimates here are weighted for censoring.")
    if analysis.strata:
        notes.append("The estimates here are not stratified.")
    return notes


def _estimate_data(results: Results) -> pd.DataFrame:
    data = results.select(results.arms_table)
    if not results.effects:
        return data
    effects = results.select(results.effect_table, method=results.model).drop(columns=["estimand", "tau"])
    means = results.select("adjusted_means")[["arm", "estimate", "se", "lower", "upper"]]
    for prefix, table in {results.effect_name.lower(): effects, "adjusted_mean": means}.items():
        data = data.join(table.set_index("arm").add_prefix(f"{prefix}_"), on="arm")
    return data
