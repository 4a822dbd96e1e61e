"""The changes in a few lines, which name no subject."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from pseudomcf.diff.changes import AnalysisChanges, Change, Changes, CutChanges, Side
from pseudomcf.numbers import ABSENT, counted, decimals_for, p_phrase, with_interval
from pseudomcf.report.trial.results import RATIO_DECIMALS, Record
from pseudomcf.wording import capitalised

_MOST_LISTED = 5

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
            yield f"{analysis.kind} {analysis.name}{f' ({analysis.status})' * bool(analysis.status)}"
            yield from (f"  {topic}: {text}" for topic, text in analysis_facts(analysis, cut))
            yield from (f"  {line}" for line in _primary_lines(analysis, cut))
        yield ""
    yield from (f"{topic}: {text}" for topic, text in run_facts(changes))


def describe_side(side: Side) -> str:
    details = [f"cut-off {side.cutoff}"] * bool(side.cutoff) + ["dummy arms"] * side.marks.dummy_arms
    return f"{side.name} ({', '.join(details)})" if details else side.name


def run_facts(changes: Changes) -> list[Fact]:
    cuts = {"Cuts added": changes.cuts_added, "Cuts removed": changes.cuts_removed}
    software = [
        "pseudomcf's source changed" if change.name == "source_sha256" else _arrow(change)
        for change in changes.software
    ]
    return [
        *((topic, ", ".join(names)) for topic, names in cuts.items() if names),
        ("Software", _few(software)),
    ]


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
        return [*facts, ("Events", str(before + after))]
    if len(analysis.subjects):
        facts.append(("Subjects", _tally(analysis.subjects["change"])))
    events, estimates = analysis.events, analysis.estimates
    confirmed = (events["detail"] == "newly confirmed").sum()
    aside = f" ({counted(confirmed, 'progression')} newly confirmed)" * bool(confirmed)
    differing = estimates["changed"].sum()
    return [
        *facts,
        ("Follow-up", _tally(analysis.follow_up["change"])),
        ("Events", f"{before} -> {after}; {_tally(events['change'])}{aside}"),
        ("Estimates", f"{differing} of {len(estimates)} differ" if differing else "no change"),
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
    time = counted(row["tau"], cut.new.time_unit[:-1])
    return f"{name} at {time}" if name else f"Up to {time}"


def estimate_decimals(row: Record) -> int:
    """One more than the report prints, as changes between cuts are often small."""
    plain = row["table"] in ("ratios", "conventional") or math.isnan(row["spread"])
    return RATIO_DECIMALS if plain else decimals_for(row["spread"]) + 1


def estimate_text(row: Record, side: str) -> str:
    estimate, lower, upper = (row[f"{name}_{side}"] for name in ("estimate", "lower", "upper"))
    return ABSENT if math.isnan(estimate) else with_interval(estimate, lower, upper, estimate_decimals(row))


def _primary_lines(analysis: AnalysisChanges, cut: CutChanges) -> Iterator[str]:
    rows = analysis.estimates[analysis.estimates["primary"]].to_dict("records")
    for heading in dict.fromkeys(quantity(row, cut) for row in rows):
        yield f"{heading}:"
        for row in (row for row in rows if quantity(row, cut) == heading):
            scale = {"comparison": " (difference)", "ratios": " (ratio)"}.get(row["table"], "")
            yield f"  {row['label']}{scale}: {_with_p(row, 'old')} -> {_with_p(row, 'new')}"


def _with_p(row: Record, side: str) -> str:
    if math.isnan(row[f"estimate_{side}"]):
        return "none"
    p = row[f"p_value_{side}"]
    return estimate_text(row, side) + ("" if math.isnan(p) else f", {p_phrase(p)}")


def _arrow(change: Change) -> str:
    return f"{change.name} {' -> '.join(both_values(change))}"


def _few(items: Sequence[str]) -> str:
    more = [f"and {len(items) - _MOST_LISTED} more"] * (len(items) > _MOST_LISTED)
    return "; ".join([*items[:_MOST_LISTED], *more]) or "no change"


def _tally(kinds: pd.Series, joint: str = " ") -> str:
    counts = sorted(kinds.value_counts().items(), key=lambda item: (-item[1], str(item[0])))
    return ", ".join(f"{count}{joint}{kind}" for kind, count in counts) or "no change"
