"""The page that lists every change."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from importlib import metadata

import pandas as pd

from pseudomcf.diff.changes import ESTIMATE_TABLES, AnalysisChanges, Change, Changes, CutChanges, Side
from pseudomcf.numbers import ABSENT, fixed, p_value, plain
from pseudomcf.report.diff import summary
from pseudomcf.report.model import Block, Column, Document, Paragraph, Row, Section, Table
from pseudomcf.report.trial.results import Record
from pseudomcf.wording import capitalised, file_name, se_name

_MOST_UNFOLDED_ROWS = 100

# Enough to tell one day from the next.
_TIME_DECIMALS = {"days": 1, "weeks": 2, "months": 2, "years": 3}


def diff_document(changes: Changes) -> Document:
    warning = Paragraph(
        "Share it only with those who may see subject identifiers, arms and events.",
        "This page holds subject-level data.",
        "warning",
    )
    opening: list[Block] = [warning]
    details = []
    for cut in changes.cuts:
        opening += _overview(cut)
        if cut.cut:
            details.append(Section(f"Cut {cut.cut}", _sections(cut)))
        else:
            details += _sections(cut)
    opening += _paragraphs(summary.run_facts(changes))
    sections = [Section("Summary", opening), *details]
    if changes.software:
        sections.append(Section("Software", [_values("software", "Software that changed", changes.software)]))

    first = changes.cuts[0]
    facts = [("Old", _results_name(first.old, first)), ("New", _results_name(first.new, first))]
    footer = f"Made with pseudomcf {metadata.version('pseudomcf')}. This page holds subject-level data."
    return Document(
        first.new.study, sections, "What changed between two results", facts, changes.banner, footer
    )


def _results_name(side: Side, cut: CutChanges) -> str:
    """Of the whole folder, where the side is only one of its cuts."""
    if cut.cut:
        return side.name.removesuffix(f"/{cut.cut}")
    return summary.describe_side(side)


def _paragraphs(facts: Iterable[summary.Fact]) -> list[Block]:
    return [Paragraph(f"{text.replace(' -> ', ' → ')}.", f"{topic}:") for topic, text in facts]


def _overview(cut: CutChanges) -> list[Block]:
    rows = []
    for analysis in cut.analyses:
        for record in summary.primary_records(analysis.estimates):
            group = f"{analysis.title}: {summary.quantity(record, cut)}{_own_levels(analysis, cut)}"
            compares_arms = record["table"] != "arms"
            rows.append(Row(_estimate_cells(record), group, strong=compares_arms))

    title = "Primary estimates"
    facts = summary.cut_facts(cut)
    if cut.cut:
        title += f" of cut {cut.cut}"
        facts = [(f"{topic} ({cut.cut})", text) for topic, text in facts]
    notes = ["Arms are compared by their ratio under the log link, and otherwise by their difference."]
    return [Table("primary", title, _estimate_columns(cut), rows, notes), *_paragraphs(facts)]


def _own_levels(analysis: AnalysisChanges, cut: CutChanges) -> str:
    """Where the columns' confidence levels are not those of a named analysis."""
    own = [analysis.old.confidence, analysis.new.confidence]
    if own == [cut.old.confidence, cut.new.confidence]:
        return ""
    distinct = dict.fromkeys(f"{plain(100 * level)}%" for level in own)
    return f" (intervals are at {' and '.join(distinct)})"


def _sections(cut: CutChanges) -> list[Section]:
    settings = [_values("settings", "Settings that changed", cut.settings), _files(cut.files)]
    subjects = [_subjects(cut.subjects), _covariates(cut.covariates)]
    return [
        Section("Settings and input files", _filled(settings)),
        Section("Subjects", _filled(subjects)),
        *(_analysis(analysis, cut) for analysis in cut.analyses),
    ]


def _analysis(analysis: AnalysisChanges, cut: CutChanges) -> Section:
    unit = cut.new.time_unit
    tables = [_events(analysis.events, unit), _follow_up(analysis.follow_up, unit)]
    if not analysis.subjects.empty:
        tables.append(_subjects(analysis.subjects))
    with_own_settings = replace(cut, old=analysis.old, new=analysis.new)
    tables += [_estimates(name, analysis.estimates, with_own_settings) for name in ESTIMATE_TABLES]

    kind = f"{analysis.kind} {analysis.status}" if analysis.status else analysis.kind
    facts = _paragraphs(summary.analysis_facts(analysis, cut))
    return Section(f"{kind}: {analysis.title}", facts + _filled(tables))


def _filled(tables: Iterable[Table]) -> list[Block]:
    filled: list[Block] = [table for table in tables if table.rows]
    return filled or [Paragraph("No change.")]


def _text(*titles: str) -> list[Column]:
    return [Column(title, numeric=False) for title in titles]


def _pair(span: str) -> list[Column]:
    return [Column("Old", span=span), Column("New", span=span)]


def _listing(
    name: str, title: str, columns: list[Column], rows: list[Row], notes: Sequence[str] = ()
) -> Table:
    folded = len(rows) > _MOST_UNFOLDED_ROWS
    if folded:
        title += f" ({len(rows)} rows)"
    return Table(name, title, columns, rows, notes, folded=folded)


def _by_change(table: pd.DataFrame) -> list[Record]:
    """The rarest kind of change first, as it is the likeliest to need a look."""
    frequency = table["change"].map(table["change"].value_counts())
    ordered = table.assign(frequency=frequency).sort_values(["frequency", "change"], kind="stable")
    return ordered.to_dict("records")


def _values(name: str, title: str, changes: Sequence[Change]) -> Table:
    rows = [Row([change.name, *summary.both_values(change)]) for change in changes]
    return _listing(name, title, _text("Name", "Old", "New"), rows)


def _files(changes: Sequence[Change]) -> Table:
    rows = [
        Row([change.name, summary.file_state(change), change.old or ABSENT, change.new or ABSENT])
        for change in changes
    ]
    columns = _text("File", "Change", "Old SHA-256", "New SHA-256")
    return _listing("files", "Input files that changed", columns, rows)


def _subjects(subjects: pd.DataFrame) -> Table:
    rows = [
        Row([row["subject"], row["arm_old"], row["arm_new"]], capitalised(row["change"]))
        for row in _by_change(subjects.fillna(ABSENT))
    ]
    columns = _text("Subject", "Old arm", "New arm")
    return _listing("subjects", "Subjects added, lost or in another arm", columns, rows)


def _covariates(covariates: pd.DataFrame) -> Table:
    rows = [Row([cell or "(missing)" for cell in cells]) for cells in covariates.to_numpy().tolist()]
    columns = _text("Subject", "Covariate", "Old", "New")
    return _listing("covariates", "Covariate values that changed", columns, rows)


def _times(row: Record, unit: str) -> list[str]:
    return [fixed(row[name], _TIME_DECIMALS[unit]) for name in ("time_old", "time_new")]


def _follow_up(follow_up: pd.DataFrame, unit: str) -> Table:
    rows = []
    for row in _by_change(follow_up):
        endings = [_ending(row["terminal_old"]), _ending(row["terminal_new"])]
        rows.append(Row([row["subject"], *_times(row, unit), *endings], capitalised(row["change"])))
    columns = [*_text("Subject"), *_pair(f"Follow-up ({unit})"), *_pair("Ends in")]
    notes = ["Of the subjects in both results."]
    return _listing("follow_up", "Follow-up that changed", columns, rows, notes)


def _ending(terminal: bool) -> str:
    return "terminal event" if terminal else "censoring"


def _events(events: pd.DataFrame, unit: str) -> Table:
    if not events.empty:
        with_detail = events["change"] + ": " + events["detail"]
        events = events.assign(change=with_detail.where(events["detail"] != "", events["change"]))
    rows = [Row(_event_cells(row, unit), capitalised(row["change"])) for row in _by_change(events)]
    columns = [
        *_text("Subject", "Component"),
        *_pair(f"Time ({unit})"),
        Column("Days\nmoved"),
        *_pair("Weight"),
        *_text("Source rows"),
    ]
    notes = [
        "Source rows are those of the new data, or of the old for an event that is gone.",
        "Events have no identifier, so moves are inferred from the times of each subject's events.",
    ]
    return _listing("events", "Events that changed", columns, rows, notes)


def _event_cells(row: Record, unit: str) -> list[str]:
    days_moved = f"{row['days_moved']:+.6g}" if row["change"] == "moved" else ""
    weights = [_weight(row["weight_old"]), _weight(row["weight_new"])]
    source = [part for part in (file_name(row["file"]), row["rows"]) if part]
    return [row["subject"], row["component"], *_times(row, unit), days_moved, *weights, ": ".join(source)]


def _weight(weight: float) -> str:
    return ABSENT if math.isnan(weight) else plain(weight)


def _estimate_columns(cut: CutChanges) -> list[Column]:
    columns = _text("")
    for title, side in (("Old", cut.old), ("New", cut.new)):
        columns += [
            Column(f"Estimate ({plain(100 * side.confidence)}% CI)", span=title),
            Column("p", span=title),
        ]
    return [*columns, Column("Change")]


def _estimate_cells(row: Record) -> list[str]:
    cells = [row["label"]]
    for side in ("old", "new"):
        cells += [summary.estimate_text(row, side), p_value(row[f"p_value_{side}"])]
    return [*cells, _shift(row)]


def _shift(row: Record) -> str:
    """With its sign. Only no change at all is printed as 0."""
    shift = row["shift"]
    if shift == 0:
        return "0"
    rounded = fixed(shift, summary.estimate_decimals(row))
    if rounded == ABSENT:
        return ABSENT
    if float(rounded) == 0:
        return f"{shift:+.0e}"
    return f"+{rounded}" if shift > 0 else rounded


def _estimates(name: str, estimates: pd.DataFrame, cut: CutChanges) -> Table:
    records = estimates[estimates["table"] == name].to_dict("records")
    rows = [Row(_estimate_cells(row), summary.quantity(row, cut), strong=row["primary"]) for row in records]
    # The primary quantities come first, and the others in their own order.
    order = [summary.quantity(row, cut) for row in summary.primary_records(estimates)]
    order += [row.group for row in rows]
    rows.sort(key=lambda row: order.index(row.group))

    notes = []
    if any(row["is_regression"] for row in records):
        notes.append(f"The regressions' standard errors are {_standard_errors(cut)}.")
    return _listing(name, ESTIMATE_TABLES[name].title, _estimate_columns(cut), rows, notes)


def _standard_errors(cut: CutChanges) -> str:
    if cut.old.se == cut.new.se:
        return se_name(cut.new.se)
    return f"{se_name(cut.old.se)} before and {se_name(cut.new.se)} after"
