"""The changes in a few lines, which name no subject."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from pseudomcf.diff.changes import AnalysisChanges, Change, Changes, CutChanges, Side
from pseudomcf.numbers import ABSENT, RATIO_DECIMALS, counted, decimals_for, p_phrase, with_interval
from pseudomcf.report.trial.results import Record
from pseudomcf.wording import capitalised, horizon

_MOST_LISTED = 5
_SCALES = {"comparison": " (difference)", "ratios": " (ratio)", "model_ratios": " (ratio)"}

# A topic, and what there is to say of it.
Fact = tuple[str, str]


def summary_lines(changes: Changes) -> Iterator[str]:
    if changes.banner:
        yield f"{changes.banner}."
    for cut in changes.cuts:
        yield f"Old: {describe_side(cut.old)}"
        yield f"New: {describe_side(cut.new)}"
        yield from (f"{topic}: {text}" for topic, text in cut_facts(cut))
        for analysis in cut.analyses:
            heading = f"{analysis.kind} {analysis.title}"
            if analysis.status:
                heading += f" ({analysis.status})"
            yield heading
            yield from (f"  {topic}: {text}" for topic, text in analysis_facts(analysis, cut))
            yield from (f"  {line}" for line in _primary_lines(analysis, cut))
        yield ""
    yield from (f"{topic}: {text}" for topic, text in run_facts(changes))


def describe_side(side: Side) -> str:
    details = []
    if side.cutoff:
        details.append(f"cut-off {side.cutoff}")
    if side.marks.dummy_arms:
        details.append("dummy arms")
    return f"{side.name} ({', '.join(details)})" if details else side.name


def run_facts(changes: Changes) -> list[Fact]:
    facts = []
    if changes.cuts_added:
        facts.append(("Cuts added", ", ".join(changes.cuts_added)))
    if changes.cuts_removed:
        facts.append(("Cuts removed", ", ".join(changes.cuts_removed)))
    facts.append(("Software", _few([_software(change) for change in changes.software])))
    return facts


def _software(change: Change) -> str:
    if change.name == "source_sha256":
        return "pseudomcf's source changed"
    return _arrow(change)


def cut_facts(cut: CutChanges) -> list[Fact]:
    before, after = cut.subject_counts
    facts = [
        ("Settings", _few([_arrow(change) for change in cut.settings])),
        ("Input files", _few([f"{change.name} {file_state(change)}" for change in cut.files])),
        ("Subjects", f"{before} -> {after}; {_tally(cut.subjects['change'])}"),
    ]
    if len(cut.covariates):
        facts.append(("Covariate values changed", _tally(cut.covariates["covariate"], " of ")))
    if cut.decisions is not None:
        facts.append(("Decisions", "; ".join(map(_arrow, cut.decisions)) or "no change"))
    return facts


def analysis_facts(analysis: AnalysisChanges, cut: CutChanges) -> list[Fact]:
    before, after = analysis.event_counts
    facts = []
    if analysis.relabelled:
        facts.append(("Time unit", f"the same numbers now stand for {cut.new.time_unit}; none is converted"))
    elif cut.old.time_unit != cut.new.time_unit and analysis.status != "added":
        facts.append(("Time unit", f"old times and areas are converted to {cut.new.time_unit}"))
    if analysis.status:
        # It was added or removed, so one of the counts is 0.
        return [*facts, ("Events", str(before + after))]
    if len(analysis.subjects):
        facts.append(("Subjects", _tally(analysis.subjects["change"])))

    events = f"{before} -> {after}; {_tally(analysis.events['change'])}"
    confirmed = (analysis.events["detail"] == "newly confirmed").sum()
    if confirmed:
        events += f" ({counted(confirmed, 'progression')} newly confirmed)"
    differing = analysis.estimates["changed"].sum()
    estimates = f"{differing} of {len(analysis.estimates)} differ" if differing else "no change"
    return [
        *facts,
        ("Follow-up", _tally(analysis.follow_up["change"])),
        ("Events", events),
        ("Estimates", estimates),
    ]


def both_values(change: Change) -> list[str]:
    return ["(not set)" if value is None else value for value in (change.old, change.new)]


def file_state(change: Change) -> str:
    if change.old and change.new:
        return "changed"
    return "added" if change.new else "no longer read"


def quantity(row: Record, cut: CutChanges) -> str:
    name = capitalised(row["estimand_name"])
    if math.isnan(row["tau"]):
        return name or "Whole follow-up"
    time = horizon(row["tau"], cut.new.time_unit)
    return f"{name} at {time}" if name else f"Up to {time}"


def estimate_decimals(row: Record) -> int:
    """One more than the report prints, as changes between cuts are often small."""
    is_ratio = row["table"] in ("ratios", "conventional", "model_ratios")
    if is_ratio or math.isnan(row["spread"]):
        return RATIO_DECIMALS
    return decimals_for(row["spread"]) + 1


def estimate_text(row: Record, side: str) -> str:
    estimate = row[f"estimate_{side}"]
    if math.isnan(estimate):
        return ABSENT
    return with_interval(estimate, row[f"lower_{side}"], row[f"upper_{side}"], estimate_decimals(row))


def primary_records(estimates: pd.DataFrame) -> list[Record]:
    return estimates[estimates["primary"]].to_dict("records")


def _primary_lines(analysis: AnalysisChanges, cut: CutChanges) -> Iterator[str]:
    by_quantity: dict[str, list[Record]] = {}
    for row in primary_records(analysis.estimates):
        by_quantity.setdefault(quantity(row, cut), []).append(row)
    for heading, rows in by_quantity.items():
        yield f"{heading}:"
        for row in rows:
            scale = _SCALES.get(row["table"], "")
            yield f"  {row['label']}{scale}: {_with_p(row, 'old')} -> {_with_p(row, 'new')}"


def _with_p(row: Record, side: str) -> str:
    if math.isnan(row[f"estimate_{side}"]):
        return "none"
    p = row[f"p_value_{side}"]
    if math.isnan(p):
        return estimate_text(row, side)
    return f"{estimate_text(row, side)}, {p_phrase(p)}"


def _arrow(change: Change) -> str:
    return f"{change.name} {' -> '.join(both_values(change))}"


def _few(items: Sequence[str]) -> str:
    if not items:
        return "no change"
    text = "; ".join(items[:_MOST_LISTED])
    if len(items) > _MOST_LISTED:
        text += f"; and {len(items) - _MOST_LISTED} more"
    return text


def _tally(kinds: pd.Series, joint: str = " ") -> str:
    """How many there are of each kind, the commonest first."""
    if kinds.empty:
        return "no change"
    counts = kinds.value_counts().to_dict()
    ordered = sorted(counts, key=lambda kind: (-counts[kind], str(kind)))
    return ", ".join(f"{counts[kind]}{joint}{kind}" for kind in ordered)
