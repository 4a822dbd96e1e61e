"""Every analysis of the plan in one table, which its figure and its tests follow."""

from collections.abc import Iterable, Iterator, Mapping

import pandas as pd

from pseudomcf.config.testing import Testing
from pseudomcf.numbers import ABSENT, p_phrase, p_value, plain
from pseudomcf.report.model import Block, Column, Row, Table
from pseudomcf.report.trial import summary_offers as offers
from pseudomcf.report.trial.differences import differences, of_the_result, outline
from pseudomcf.report.trial.look_decisions import NO_LOOK
from pseudomcf.report.trial.results import Results
from pseudomcf.report.trial.summary_figure import summary_figure
from pseudomcf.report.trial.summary_lines import Line, definitions_of, lines_of, primary_line
from pseudomcf.report.trial.tables import estimate_cell, gathered
from pseudomcf.report.trial.testing import testing_section
from pseudomcf.wording import capitalised, listed


def blocks(summary: pd.DataFrame, analyses: Mapping[str, Results]) -> list[Block]:
    study = next(iter(analyses.values())).study
    if not offers.TABLE.applies(study):
        return []
    lines = lines_of(analyses, summary)
    estimated = [line for line in lines if line.estimated]
    shown: list[Block] = [_table(summary, lines), summary_figure(estimated)]
    if study.testing:
        shown.append(testing_section(study.testing, [(line.results, line.row) for line in lines]))
    return shown


def _table(summary: pd.DataFrame, lines: list[Line]) -> Table:
    primary = primary_line(lines).results
    testing = primary.study.testing if summary["decision"].notna().any() else None
    usual = outline(primary)
    del usual["interval"]  # which the column's title gives
    by_arms = sum(line.results is primary for line in lines) > 1
    if by_arms:  # the arms head groups of rows
        lines = gathered(lines, lambda line: line.compared)
    else:
        usual["arms"] = primary_line(lines).compared
    definitions = definitions_of([primary_line(lines), *lines])
    differing = [_differences(line, primary, usual, definitions) for line in lines]

    rows = []
    for line, difference in zip(lines, differing, strict=True):
        cells = [line.title]
        if any(differing):
            cells.append(difference)
        cells += _result_cells(line)
        if testing:
            cells += _decision_cells(line, testing)
        rows.append(Row(cells, _group(line, by_arms), strong=line.is_primary))

    columns = [Column("Analysis", numeric=False)]
    if any(differing):
        columns.append(Column("Where it differs", numeric=False))
    columns += [Column("N"), Column(f"Estimate ({primary.ci})"), Column("p-value")]
    if testing:
        columns += [Column("Adjusted\np-value"), Column("Decision", numeric=False)]

    notes = [
        f"Unless a row says otherwise: {'; '.join(usual.values())}.",
        *definitions,
        "CI: confidence interval.",
        *_problems(lines),
        *_margins(lines),
        _multiplicity(primary, has_margin=any(summary["decision"].notna() & summary["margin"].notna())),
    ]
    facts = [("Population", population(line.results for line in lines))]
    return Table(offers.TABLE.name, offers.TABLE.title, columns, rows, notes, summary, facts=facts)


def population(analyses: Iterable[Results]) -> str:
    """For the heading of what shows them all."""
    primary, *others = sorted(analyses, key=lambda results: results.study.role != "primary")
    if all(results.population == primary.population for results in others):
        return primary.population
    return f"{primary.population}, unless a row says otherwise"


def _differences(line: Line, primary: Results, usual: Mapping[str, str], definitions: list[str]) -> str:
    """What the primary analysis estimates is said once, and another's only where it differs."""
    results = line.results
    found = {one.topic: one.own for one in differences(results, primary, of_the_result)}
    if not results.study.named:
        found.pop("endpoint", None)  # which is the row's name
    if "arms" in usual and line.compared != usual["arms"]:
        found["arms"] = line.compared
    if results.definition not in definitions and not results.is_ratio:
        found["unit"] = f"in {results.unit}"
    text = capitalised("; ".join(found.values()))
    return "" if text == results.short_title else text


def _group(line: Line, by_arms: bool) -> str:
    if line.is_in_hierarchy:
        group = "hierarchy, in the order of testing"
    elif line.is_primary:
        group = "primary analysis"
    else:
        group = f"{line.row['role']} analyses"
    return f"{line.compared}: {group}" if by_arms else capitalised(group)


def _result_cells(line: Line) -> list[str]:
    subjects = str(line.row["subjects"])
    if not line.estimated:
        return [subjects, "Not estimated", ABSENT]
    return [subjects, estimate_cell(line.row, line.decimals), p_value(line.row["p_value"])]


def _decision_cells(line: Line, testing: Testing) -> list[str]:
    results, row, _ = line
    if pd.isna(row["decision"]):
        return ["", ""]
    decision = row["decision"].capitalize()
    if row["decision"] == "not shown":
        decision = "Non-inferiority not shown" if results.analysis.margin else "Superiority not shown"
    if testing.method == "fixed_sequence":
        decision = f"{row['test_order']}. {decision}"
    if results.among_cuts.is_tested_again:
        decision += " (looks not allowed for)"
    return [p_value(row["adjusted_p_value"]), decision]


def _problems(lines: list[Line]) -> Iterator[str]:
    """A note for each reason why rows have no estimate."""
    by_problem: dict[str, list[str]] = {}
    for line in lines:
        if line.estimated:
            continue
        what = line.results.short_title
        if line.results.estimated:  # in its other arms
            what += f" ({line.compared})"
        by_problem.setdefault(line.row["problem"], []).append(what)
    for problem, rows in by_problem.items():
        names = list(dict.fromkeys(rows))
        verb = "was" if len(names) == 1 else "were"
        yield f"{listed(names)} {verb} not estimated. {problem}"


def _margins(lines: list[Line]) -> Iterator[str]:
    """A note for each analysis that was tested against a margin."""
    by_analysis: dict[str, list[Line]] = {}
    for line in lines:
        if pd.notna(line.row["margin_p_value"]):
            by_analysis.setdefault(line.results.name, []).append(line)
    for own in by_analysis.values():
        results, row, _ = own[0]
        tests = [
            f"{p_phrase(line.row['margin_p_value'])} ({results.arm_label(line.row['arm'])})" for line in own
        ]
        yield (
            f"{results.short_title}: against the non-inferiority margin of {plain(row['margin'])}, "
            f"one-sided {listed(tests)}."
        )


def _multiplicity(primary: Results, has_margin: bool) -> str:
    testing = primary.study.testing
    unadjusted = "P-values are two-sided, and none is adjusted for multiplicity."
    if not testing:
        return unadjusted
    if testing.spending and not primary.among_cuts.looks:
        return f"{unadjusted} {NO_LOOK}"
    method = "Holm's method" if testing.method == "holm" else "a fixed sequence, in the order numbered"
    note = (
        "P-values are two-sided. Only the adjusted ones, and the decisions, allow for multiplicity, by "
        f"{method}"
    )
    if testing.spending:
        tested = "for benefit, or against the margin where there is one" if has_margin else "for benefit"
        return f"{note}, and for the looks so far. They test {tested}."
    note += "."
    if has_margin:
        note += " With a margin they are of non-inferiority; otherwise of no effect."
    if primary.among_cuts.is_tested_again:
        note += " Each data cut is tested at the full level, so over all cuts the level is exceeded."
    return note
