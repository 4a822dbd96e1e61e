"""Compare two results folders, cut by cut and analysis by analysis."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import pandas as pd

from pseudomcf.config.names import Names
from pseudomcf.diff.changes import AnalysisChanges, Change, Changes, CutChanges, Side
from pseudomcf.diff.estimates import compare_estimates
from pseudomcf.diff.events import changed_events
from pseudomcf.diff.settings import changed_inputs, changed_settings, changed_values
from pseudomcf.diff.subjects import SAME_DAYS, changed_covariates, changed_follow_up, changed_subjects
from pseudomcf.errors import DataError
from pseudomcf.marks import Marks
from pseudomcf.store.results import StoredCut, read_cuts
from pseudomcf.units import DAYS_IN


def compare_results(old: Path, new: Path) -> Changes:
    before = read_cuts(old)
    after = read_cuts(new)
    first_old = next(iter(before.values()))
    first_new = next(iter(after.values()))
    software = changed_values(first_old.manifest.get("software", {}), first_new.manifest.get("software", {}))
    if len(before) == len(after) == 1:
        return Changes([_compare_cut("", first_old, first_new)], [], [], software)
    shared = [name for name in after if name in before]
    if not shared or _is_cut_folder(old, first_old) or _is_cut_folder(new, first_new):
        raise DataError(_ambiguous({old: before, new: after}))
    return Changes(
        cuts=[_compare_cut(name, before[name], after[name]) for name in shared],
        cuts_added=[name for name in after if name not in before],
        cuts_removed=[name for name in before if name not in after],
        software=software,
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
    before = old.table(old.endpoints[0], "follow_up")
    after = new.table(new.endpoints[0], "follow_up")
    analyses = dict.fromkeys(new.analyses + old.analyses)
    return CutChanges(
        cut=name,
        old=_side(old),
        new=_side(new),
        subject_counts=(len(before), len(after)),
        settings=changed_settings(old, new),
        files=changed_inputs(old, new),
        subjects=_changed_subjects(before, after, new.names),
        covariates=_changed_covariates(old, new),
        analyses=[_compare_analysis(one, old.seen_by(one), new.seen_by(one)) for one in analyses],
        decisions=_changed_decisions(old, new),
    )


def _changed_covariates(old: StoredCut, new: StoredCut) -> pd.DataFrame:
    """The endpoints share their covariates, and a named analysis may have others."""
    found = [changed_covariates(old.covariates(old.endpoints[0]), new.covariates(new.endpoints[0]))]
    found += [changed_covariates(old.covariates(name), new.covariates(name)) for name in new.named]
    keys = ["subject", "covariate"]
    changed = pd.concat(found).drop_duplicates(keys).sort_values(keys)
    return changed.assign(covariate=changed["covariate"].map(new.names.column))


def _changed_subjects(before: pd.DataFrame, after: pd.DataFrame, names: Names) -> pd.DataFrame:
    changed = changed_subjects(before, after)
    for arm in ("arm_old", "arm_new"):
        changed[arm] = changed[arm].map(names.label, na_action="ignore")
    return changed


def _changed_decisions(old: StoredCut, new: StoredCut) -> list[Change] | None:
    before = _decisions(old, new.names)
    after = _decisions(new, new.names)
    if not before and not after:
        return None
    return changed_values(before, after)


def _decisions(cut: StoredCut, names: Names) -> dict[str, str]:
    if not cut.config.get("testing"):
        return {}
    tested = cut.table("", "summary").dropna(subset="decision")
    decisions = {}
    for row in tested.to_dict("records"):
        arm = names.label(row["arm"])
        if arm != row["arm"]:
            arm += f" ({row['arm']})"  # two arms may share a label
        decisions[f"{names.analysis_with_name(row['analysis'])}, arm {arm}:"] = row["decision"]
    return decisions


def _side(cut: StoredCut) -> Side:
    config = cut.config
    primary = cut.seen_by(cut.endpoints[0]).analysis
    return Side(
        name=cut.title,
        study=config.get("study", "Trial"),
        cutoff=config["cutoff"] or "",
        time_unit=config["time_unit"],
        confidence=primary.confidence,
        se=primary.se,
        marks=Marks.of_stored(config),
    )


def _compare_analysis(name: str, old: StoredCut, new: StoredCut) -> AnalysisChanges:
    day = 1 / DAYS_IN[new.config["time_unit"]]
    factor = DAYS_IN[old.config["time_unit"]] / DAYS_IN[new.config["time_unit"]]  # from old times to new
    old_events = _events(old, name)
    new_events = _events(new, name)
    is_named = name in old.named or name in new.named
    names = new.names if name in new.analyses else old.names
    nothing = pd.DataFrame({"change": []})
    changes = partial(
        AnalysisChanges,
        name=name,
        title=names.analysis_with_name(name),
        kind="Analysis" if is_named else "Endpoint",
        old=_side(old),
        new=_side(new),
        event_counts=(len(old_events), len(new_events)),
    )
    if name not in old.analyses or name not in new.analyses:
        return changes(
            status="added" if name in new.analyses else "removed",
            subjects=nothing,
            follow_up=nothing,
            events=nothing,
            estimates=compare_estimates(old, new, name, factor),
        )

    before = old.table(name, "follow_up")
    after = new.table(name, "follow_up")
    ends = pd.DataFrame(
        {"old": before.set_index("subject")["time"], "new": after.set_index("subject")["time"]}
    )
    # Times given as numbers keep their values under a new `time_unit`, unless `input_time_unit` is set.
    relabelled = _agreeing(ends, 1.0, day) > _agreeing(ends, factor, day)
    if relabelled:
        factor = 1.0
    ends["old"] *= factor
    events = changed_events(_converted(old_events, factor), new_events, ends, day)
    events["component"] = events["component"].map(partial(names.component, new.endpoint_name(name)))
    return changes(
        status="",
        subjects=_changed_subjects(before, after, new.names) if is_named else nothing,
        follow_up=changed_follow_up(_converted(before, factor), after, SAME_DAYS * day),
        events=events,
        estimates=compare_estimates(old, new, name, factor),
        relabelled=relabelled,
    )


def _events(cut: StoredCut, analysis: str) -> pd.DataFrame:
    return cut.table(analysis, "events") if analysis in cut.analyses else pd.DataFrame()


def _agreeing(ends: pd.DataFrame, factor: float, day: float) -> int:
    """How many subjects end when they did, if `factor` converts the old times."""
    gap = (ends["old"] * factor - ends["new"]).abs()
    return int((gap <= SAME_DAYS * day).sum())


def _converted(table: pd.DataFrame, factor: float) -> pd.DataFrame:
    times = [name for name in ("time", "confirmation_time") if name in table]
    return table.assign(**{name: table[name] * factor for name in times})
