"""The page that lists every change."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from importlib import metadata

import pandas as pd

from pseudomcf.diff.changes import ESTIMATE_TABLES, AnalysisChanges, Change, Changes, CutChanges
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
        details += [Section(f"Cut {cut.cut}", _sections(cut))] if cut.cut else _sections(cut)
    opening += _paragraphs(summary.run_facts(changes))
    sections = [Section("Summary", opening), *details]
    if changes.software:
        sections.append(Section("Software", [_values("software", "Software that changed", changes.software)]))
    first = changes.cuts[0]
    sides = {"Old": first.old, "New": first.new}
    facts = [
        (title, side.name.removesuffix(f"/{first.cut}") if first.cut else summary.describe_side(side))
        for title, side in sides.items()
    ]
    footer = f"Made with pseudomcf {metadata.version('pseudomcf')}. This page holds subject-level data."
    return Document(
        first.new.study, sections, "What changed between two results", facts, changes.banner, footer
    )


def _paragraphs(facts: Iterable[summary.Fact]) -> list[Block]:
    return [Paragraph(f"{text.replace(' -> ', ' → ')}.", f"{topic}:") for topic, text in facts]


def _overview(cut: CutChanges) -> list[Block]:
    rows = [
        _estimate_row(
            row, f"{analysis.name}: {summary.quantity(row, cut)}{_own_levels(analysis, cut)}"
        )._replace(strong=row["table"] != "arms")
        for analysis in cut.analyses
        for row in analysis.estimates[analysis.estimates["primary"]].to_dict("records")
    ]
    title = f"Primary estimates{f' of cut {cut.cut}' * bool(cut.cut)}"
    notes = ["Arms are compared by their ratio under the log link, and otherwise by their difference."]
    facts = [(f"{topic} ({cut.cut})" if cut.cut else topic, text) for topic, text in summary.cut_facts(cut)]
    return [Table("primary", title, _estimate_columns(cut), rows, notes), *_paragraphs(facts)]


def _own_levels(analysis: AnalysisChanges, cut: CutChanges) -> str:
    """Where the columns' confidence levels are not those of a named analysis."""
    own = [analysis.old.confidence, analysis.new.confidence]
    levels = " and ".join(dict.fromkeys(f"{plain(100 * level)}%" for level in own))
    return "" if own == [cut.old.confidence, cut.new.confidence] else f" (intervals are at {levels})"


def _sections(cut: CutChanges) -> list[Section]:
    files = [
        Row([change.name, summary.file_state(change), change.old or ABSENT, change.new or ABSENT])
        for change in cut.files
    ]
    settings = [
        _values("settings", "Settings that changed", cut.settings),
        _listing(
            "files", "Input files that changed", _text("File", "Change", "Old SHA-256", "New SHA-256"), files
        ),
    ]
    return [
        Section("Settings and input files", _filled(settings)),
        Section("Subjects", _filled([_subjects(cut.subjects), _covariates(cut.covariates)])),
        *(_analysis(analysis, cut) for analysis in cut.analyses),
    ]


def _analysis(analysis: AnalysisChanges, cut: CutChanges) -> Section:
    tables = [_events(analysis.events, cut.new.time_unit), _follow_up(analysis.follow_up, cut.new.time_unit)]
    tables += [_subjects(analysis.subjects)] if len(analysis.subjects) else []
    own = replace(cut, old=analysis.old, new=analysis.new)
    tables += [_estimates(name, analysis.estimates, own) for name in ESTIMATE_TABLES]
    heading = f"{analysis.kind} {analysis.status}: " if analysis.status else f"{analysis.kind}: "
    return Section(
        heading + analysis.name, _paragraphs(summary.analysis_facts(analysis, cut)) + _filled(tables)
    )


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
    return Table(
        name, f"{title} ({len(rows)} rows)" if folded else title, columns, rows, notes, folded=folded
    )


def _by_change(table: pd.DataFrame) -> list[Record]:
    """The rarest kind of change first, as it is the likeliest to need a look."""
    rarity = table["change"].map(table["change"].value_counts())
    return table.assign(rarity=rarity).sort_values(["rarity", "change"], kind="stable").to_dict("records")


def _values(name: str, title: str, changes: Sequence[Change]) -> Table:
    rows = [Row([change.name, *summary.both_values(change)]) for change in changes]
    return _listing(name, title, _text("Name", "Old", "New"), rows)


def _subjects(subjects: pd.DataFrame) -> Table:
    rows = [
        Row([row["subject"], row["arm_old"], row["arm_new"]], capitalised(row["change"]))
        for row in _by_change(subjects.fillna(ABSENT))
    ]
    return _listing(
        "subjects", "Subjects added, lost or in another arm", _text("Subject", "Old arm", "New arm"), rows
    )


def _covariates(covariates: pd.DataFrame) -> Table:
    rows = [Row([cell or "(missing)" for cell in cells]) for cells in covariates.to_numpy().tolist()]
    return _listing(
        "covariates", "Covariate values that changed", _text("Subject", "Covariate", "Old", "New"), rows
    )


def _times(row: Record, unit: str) -> list[str]:
    return [fixed(row[name], _TIME_DECIMALS[unit]) for name in ("time_old", "time_new")]


def _follow_up(follow_up: pd.DataFrame, unit: str) -> Table:
    rows = [
        Row(
            [row["subject"], *_times(row, unit)]
            + ["terminal event" if row[name] else "censoring" for name in ("terminal_old", "terminal_new")],
            capitalised(row["change"]),
        )
        for row in _by_change(follow_up)
    ]
    columns = [*_text("Subject"), *_pair(f"Follow-up ({unit})"), *_pair("Ends in")]
    return _listing(
        "follow_up", "Follow-up that changed", columns, rows, ["Of the subjects in both results."]
    )


def _events(events: pd.DataFrame, unit: str) -> Table:
    if len(events):
        events = events.assign(change=(events["change"] + ": " + events["detail"]).str.removesuffix(": "))
    rows = [
        Row(
            [
                row["subject"],
                row["component"],
                *_times(row, unit),
                f"{row['days_moved']:+.6g}" if row["change"] == "moved" else "",
                *(
                    ABSENT if math.isnan(row[name]) else plain(row[name])
                    for name in ("weight_old", "weight_new")
                ),
                ": ".join(filter(None, [file_name(row["file"]), row["rows"]])),
            ],
            capitalised(row["change"]),
        )
        for row in _by_change(events)
    ]
    columns = [
        *_text("Subject", "Component"),
        *_pair(f"Time ({unit})"),
        Column("Days\nmoved"),
        *_pair("Weight"),
    ]
    notes = [
        "Source rows are those of the new data, or of the old for an event that is gone.",
        "Events have no identifier, so moves are inferred from the times of each subject's events.",
    ]
    return _listing("events", "Events that changed", columns + _text("Source rows"), rows, notes)


def _estimate_columns(cut: CutChanges) -> list[Column]:
    columns = _text("")
    for title, side in (("Old", cut.old), ("New", cut.new)):
        columns += [
            Column(f"Estimate ({plain(100 * side.confidence)}% CI)", span=title),
            Column("p", span=title),
        ]
    return [*columns, Column("Change")]


def _estimate_row(row: Record, group: str) -> Row:
    cells = [row["label"]]
    for side in ("old", "new"):
        cells += [summary.estimate_text(row, side), p_value(row[f"p_value_{side}"])]
    shift = fixed(row["shift"], summary.estimate_decimals(row))
    if row["shift"] and shift != ABSENT:
        shift = f"{row['shift']:+.0e}" if float(shift) == 0 else "+" * (row["shift"] > 0) + shift
    return Row([*cells, shift if row["shift"] else "0"], group, row["primary"])


def _estimates(name: str, estimates: pd.DataFrame, cut: CutChanges) -> Table:
    records = estimates[estimates["table"] == name].to_dict("records")
    rows = [_estimate_row(row, summary.quantity(row, cut)) for row in records]
    first = [summary.quantity(row, cut) for row in estimates[estimates["primary"]].to_dict("records")]
    first += [row.group for row in rows]
    rows.sort(key=lambda row: first.index(row.group))
    fitted = name == "coefficients" or any("regression" in row["label"] for row in records)
    errors = " before and ".join(dict.fromkeys(se_name(side.se) for side in (cut.old, cut.new)))
    notes = [f"The regressions' standard errors are {errors}{' after' * (cut.old.se != cut.new.se)}."]
    return _listing(name, ESTIMATE_TABLES[name].title, _estimate_columns(cut), rows, notes * fitted)
