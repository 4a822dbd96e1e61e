"""Find every problem of a study's config and data, writing nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from pseudomcf.analyses.registry import MODULES, needs, run_analysis, wanted_by
from pseudomcf.config.loader import load_config
from pseudomcf.config.study import Scope, Study
from pseudomcf.derive.scope import derive_scope
from pseudomcf.errors import AnalysisError, PseudomcfError
from pseudomcf.infer.design import arm_design, covariate_design
from pseudomcf.infer.model.regression import require_estimable
from pseudomcf.infer.trial import Trial, require_events, targets
from pseudomcf.ingest.all_files import StudyData, ingest_study
from pseudomcf.ingest.subjects.label_slips import review_labels
from pseudomcf.report.catalogue import impossible_outputs
from pseudomcf.review import describe_warnings, gather, not_estimated
from pseudomcf.store.manifest import warn_of_other_config


@dataclass
class Checked:
    summary: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @contextmanager
    def collecting(self, place: str) -> Iterator[None]:
        try:
            yield
        except PseudomcfError as error:
            self.problems += [place + text for text in error.problems if place + text not in self.problems]


def check_study(config: Path) -> Checked:
    whole = load_config(config, Study)
    checked = Checked(warnings=warn_of_other_config(config.parent / whole.output, config))
    checked.problems += (f"{config}: {problem}" for problem in impossible_outputs(whole))
    for name, study in whole.by_cut().items():
        place = f"cut {name}: " if name else ""
        with checked.collecting(place):
            _check_cut(study, config.parent, place, checked)
    return checked


def _check_cut(study: Study, base: Path, place: str, checked: Checked) -> None:
    everyone = ingest_study(study, base)
    checked.summary.append(place + _sizes(study, everyone))
    reviews: dict[str, list[pd.DataFrame]] = {}
    arms = []
    for name, scope in study.scopes().items():
        own, data = reviews.setdefault(name, []), everyone
        with checked.collecting(f"{place}{name}: "):
            if scope.named:
                data = ingest_study(scope.alone(), base)
                own += [data.subjects.review, data.covariates.review]
            arms.append(list(data.subjects.table["arm"].cat.categories))
            tables, review = derive_scope(scope, data)
            own.append(review)
            follow_up, subjects = tables["follow_up"], f"{_sizes(study, data)}, " if scope.named else ""
            checked.summary.append(
                f"{place}{name}: {subjects}{_counts(scope, tables)}, "
                f"follow-up of up to {follow_up['time'].max():.4g} {study.time_unit}"
            )
            errors = _rehearse(scope, Trial.of_analysis(tables, scope.components), own)
            if errors and scope.role == "primary":
                raise AnalysisError(text for error in errors for text in error.problems)
            own += map(not_estimated, errors)
    of_study = [everyone.subjects.review, everyone.covariates.review, review_labels(study, arms)]
    review = gather(of_study, reviews, study.analyses)
    checked.warnings += [place + line for line in describe_warnings(review)]


def _counts(scope: Scope, tables: dict[str, pd.DataFrame]) -> str:
    events, terminal = len(tables["events"]), tables["follow_up"]["terminal"].sum()
    if scope.endpoint.first_only:
        return f"{events} first events, {terminal - events} competing events"
    return f"{events} events, {terminal} terminal events"


def _sizes(study: Study, data: StudyData) -> str:
    arms = data.subjects.table["arm"]
    counts = ", ".join(f"{arm} {count}" for arm, count in arms.value_counts(sort=False).items())
    return f"{len(arms)} subjects ({'dummy arms: ' * study.marks.dummy_arms}{counts})"


def _rehearse(scope: Scope, trial: Trial, reviews: list[pd.DataFrame]) -> list[AnalysisError]:
    """The analyses are quick, so running them is the surest check. A slow one has a `check` instead."""
    analysis, errors = scope.analysis, []
    tables: dict[str, pd.DataFrame] = {}

    @contextmanager
    def attempt() -> Iterator[None]:
        try:
            yield
        except AnalysisError as error:
            errors.append(error)

    # A tau past follow-up stops every analysis before it would come to these.
    with attempt():
        design = covariate_design(trial.baseline[analysis.covariates], analysis.standardize)
        design = arm_design(trial.arm, trial.arms) + design
        require_estimable(design.matrix, design.names)
    with attempt():
        require_events(trial.cohort, targets(analysis.tau))
    for name, settings in wanted_by(scope).items():
        with attempt():
            if hasattr(MODULES[name], "check"):
                MODULES[name].check(trial, settings)
            elif tables.keys() >= set(needs(MODULES[name])):
                tables |= run_analysis(name, trial, settings, tables)
                reviews += [tables.pop("review")] if "review" in tables else []
    return errors
