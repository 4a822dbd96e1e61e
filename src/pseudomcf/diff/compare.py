"""Compare two results folders, cut by cut and analysis by analysis."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from pseudomcf.diff.changes import AnalysisChanges, Change, Changes, CutChanges, Side
from pseudomcf.diff.estimates import compare_estimates
from pseudomcf.diff.events import changed_events
from pseudomcf.diff.settings import changed_inputs, changed_settings, changed_values
from pseudomcf.diff.subjects import (
    SAME_DAYS,
    changed_covariates,
    changed_follow_up,
    changed_subjects,
)
from pseudomcf.errors import DataError
from pseudomcf.marks import Marks
from pseudomcf.store.results import StoredCut, read_cuts
from pseudomcf.units import DAYS_IN


def compare_results(old: Path, new: Path) -> Changes:
    before, after = read_cuts(old), read_cuts(new)
    first = [next(iter(cuts.values())) for cuts in (before, after)]
    software = changed_values(*(cut.manifest.get("software", {}) for cut in first))
    if len(before) == len(after) == 1:
        return Changes([_compare_cut("", *first)], [], [], software)
    shared = [name for name in after if name in before]
    if not shared or _is_cut_folder(old, first[0]) or _is_cut_folder(new, first[1]):
        raise DataError(_ambiguous({old: before, new: after}))
    return Changes(
        [_compare_cut(name, before[name], after[name]) for name in shared],
        [name for name in after if name not in before],
        [name for name in before if name not in after],
        software,
    )


def _is_cut_folder(folder: Path, cut: StoredCut) -> bool:
    return cut.root != folder


def _ambiguous(folders: Mapping[Path, Mapping[str, StoredCut]]) -> list[str]:
    return [
        f"{folder} holds the cuts {', '.join(cuts)}. Name one of them, as in {folder / list(cuts)[-1]}."
        for folder, cuts in folders.items()
        if len(cuts) > 1
    ]


def _compare_cut(name: str, old: StoredCut, new: StoredCut) -> CutChanges:
    # Every endpoint of a cut has the same subjects.
    before, after = (cut.table(cut.endpoints[0], "follow_up") for cut in (old, new))
    names = dict.fromkeys(new.analyses + old.analyses)
    pairs = [(old.endpoints[0], new.endpoints[0]), *((one, one) for one in new.named)]
    covariates = [changed_covariates(old.covariates(then), new.covariates(now)) for then, now in pairs]
    return CutChanges(
        name,
        _side(old),
        _side(new),
        (len(before), len(after)),
        changed_settings(old, new),
        changed_inputs(old, new),
        changed_subjects(before, after),
        pd.concat(covariates).drop_duplicates(["subject", "covariate"]).sort_values(["subject", "covariate"]),
        [_compare_analysis(one, old.seen_by(one), new.seen_by(one)) for one in names],
        _changed_decisions(old, new),
    )


def _changed_decisions(old: StoredCut, new: StoredCut) -> list[Change] | None:
    def decisions(cut: StoredCut) -> dict[str, str]:
        rows = cut.table("", "summary").dropna(subset="decision") if cut.config.get("testing") else None
        tested = [] if rows is None else rows.to_dict("records")
        return {f"{row['analysis']}, arm {row['arm']}:": row["decision"] for row in tested}

    before, after = decisions(old), decisions(new)
    return changed_values(before, after) if before or after else None


def _side(cut: StoredCut) -> Side:
    config = cut.config
    return Side(
        cut.title,
        config.get("study", "Trial"),
        config["cutoff"] or "",
        config["time_unit"],
        cut.analysis["confidence"],
        cut.analysis["se"],
        Marks(config.get("synthetic", False), bool(config.get("dummy_arms"))),
    )


def _compare_analysis(name: str, old: StoredCut, new: StoredCut) -> AnalysisChanges:
    day = 1 / DAYS_IN[new.config["time_unit"]]
    factor = DAYS_IN[old.config["time_unit"]] / DAYS_IN[new.config["time_unit"]]
    events = [cut.table(name, "events") if name in cut.analyses else pd.DataFrame() for cut in (old, new)]
    counts = (len(events[0]), len(events[1]))
    named, nothing = name in old.named or name in new.named, pd.DataFrame({"change": []})
    head = (name, "Analysis" if named else "Endpoint", _side(old), _side(new))
    if name not in old.analyses or name not in new.analyses:
        status, estimates = (
            "added" if name in new.analyses else "removed",
            compare_estimates(old, new, name, factor),
        )
        return AnalysisChanges(*head, status, counts, nothing, nothing, nothing, estimates)

    before, after = old.table(name, "follow_up"), new.table(name, "follow_up")
    ends = pd.DataFrame(
        {"old": before.set_index("subject")["time"], "new": after.set_index("subject")["time"]}
    )
    relabelled = _agreeing(ends, 1.0, day) > _agreeing(ends, factor, day)
    factor = 1.0 if relabelled else factor
    return AnalysisChanges(
        *head,
        "",
        counts,
        changed_subjects(before, after) if named else nothing,
        changed_follow_up(_converted(before, factor), after, SAME_DAYS * day),
        changed_events(_converted(events[0], factor), events[1], ends.assign(old=ends["old"] * factor), day),
        compare_estimates(old, new, name, factor),
        relabelled,
    )


def _agreeing(ends: pd.DataFrame, factor: float, day: float) -> int:
    """Times given as numbers keep their values under a new `time_unit`, unless `input_time_unit` is set."""
    return int(((ends["old"] * factor - ends["new"]).abs() <= SAME_DAYS * day).sum())


def _converted(table: pd.DataFrame, factor: float) -> pd.DataFrame:
    return table.assign(
        **{name: table[name] * factor for name in ("time", "confirmation_time") if name in table}
    )
