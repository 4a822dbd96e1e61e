"""Find the problems of a study, writing nothing. Each analysis is taken as far as its own data allow."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from pseudomcf.analyses.registry import rehearse, wanted_by
from pseudomcf.config.analysis import Analysis
from pseudomcf.config.loader import load_config
from pseudomcf.config.names import Names
from pseudomcf.config.study import Scope, Study
from pseudomcf.derive.scope import derive_scope
from pseudomcf.errors import AnalysisError, PseudomcfError
from pseudomcf.infer.design import arm_design, covariate_design
from pseudomcf.infer.model.regression import require_estimable
from pseudomcf.infer.trial import Trial, require_events, targets
from pseudomcf.ingest.all_files import StudyData, ingest_study
from pseudomcf.ingest.subjects.label_slips import review_labels
from pseudomcf.report.catalogue import impossible_outputs
from pseudomcf.review import describe_warnings, gather, labelled, not_estimated, without_rows_told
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
            placed = [place + text for text in error.problems]
            self.problems += [problem for problem in placed if problem not in self.problems]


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
    primary = next(iter(study.scopes().values()))
    everyone = None
    with checked.collecting(place):
        everyone = ingest_study(primary, base)
    if everyone is None:
        _check_each_alone(study, base, place, checked)
        return
    of_study = [everyone.subjects.review, everyone.covariates.review]
    checked.summary.append(place + _sizes(study, everyone))
    reviews: dict[str, list[pd.DataFrame]] = {name: [] for name in study.scopes()}
    arms_of_each = []
    for name, scope in study.scopes().items():
        with checked.collecting(f"{place}{name}: "):
            data = everyone
            if scope.named or scope.analysis.baseline_columns() != primary.analysis.baseline_columns():
                data = ingest_study(scope.alone(), base)
                read_again = (data.subjects.review, data.covariates.review)
                reviews[name] += [without_rows_told(own, of_study) for own in read_again]
            arms_of_each.append(list(data.subjects.table["arm"].cat.categories))
            tables, derivation_review = derive_scope(scope, data)
            names = Names.of(study, data.file_labels)
            reviews[name].append(labelled(derivation_review, names.fact))
            title = names.analysis_with_name(name)
            checked.summary.append(f"{place}{title}: {_description(scope, data, tables)}")
            _check_analyses(scope, tables, names, reviews[name])
    of_study.append(review_labels(study, arms_of_each))
    review = gather(of_study, reviews, study.analyses)
    checked.warnings += [place + line for line in describe_warnings(review)]


def _check_each_alone(study: Study, base: Path, place: str, checked: Checked) -> None:
    """Some file has problems. An analysis may have more in columns of its own, or not need that file."""
    for name, scope in study.scopes().items():
        with checked.collecting(place):  # under the same place, a problem is told once
            data = ingest_study(scope.alone(), base)
            with checked.collecting(f"{place}{name}: "):
                tables, _ = derive_scope(scope, data)
                _check_analyses(scope, tables, Names.of(study, data.file_labels), reviews=[])


def _check_analyses(
    scope: Scope, tables: dict[str, pd.DataFrame], names: Names, reviews: list[pd.DataFrame]
) -> None:
    """Adds to `reviews`. As in a run, only the primary analysis's errors are problems; the others' warn."""
    trial = Trial.of_analysis(tables, scope.components, scope.time_unit)
    errors = [] if scope.analysis.rate_model else list(_errors_behind_tau(trial, scope.analysis))
    outcome = rehearse(trial, wanted_by(scope))
    errors = [names.error(error) for error in [*errors, *outcome.errors]]
    reviews.extend(labelled(review, names.fact) for review in outcome.reviews.values())
    if errors and scope.role == "primary":
        raise AnalysisError(text for error in errors for text in error.problems)
    reviews.extend(not_estimated(error) for error in errors)


def _errors_behind_tau(trial: Trial, analysis: Analysis) -> Iterator[AnalysisError]:
    """A tau past follow-up stops every analysis before it would come to these."""
    try:
        covariates = covariate_design(trial.baseline[analysis.covariates], analysis.standardize)
        design = arm_design(trial.arm, trial.arms) + covariates
        require_estimable(design.matrix, design.names)
    except AnalysisError as error:
        yield error
    try:
        require_events(trial, targets(analysis.tau))
    except AnalysisError as error:
        yield error


def _description(scope: Scope, data: StudyData, tables: dict[str, pd.DataFrame]) -> str:
    longest = tables["follow_up"]["time"].max()
    description = f"{_counts(scope, tables)}, follow-up of up to {longest:.4g} {scope.time_unit}"
    if scope.named:
        return f"{_sizes(scope, data)}, {description}"
    return description


def _counts(scope: Scope, tables: dict[str, pd.DataFrame]) -> str:
    events = len(tables["events"])
    terminal = tables["follow_up"]["terminal"].sum()
    if scope.endpoint.first_only:
        return f"{events} first events, {terminal - events} competing events"
    return f"{events} events, {terminal} terminal events"


def _sizes(study: Study, data: StudyData) -> str:
    arms = data.subjects.table["arm"]
    names = Names.of(study)
    sizes = arms.value_counts(sort=False)
    counts = ", ".join(f"{names.label(str(arm))} {count}" for arm, count in sizes.items())
    if study.marks.dummy_arms:
        counts = f"dummy arms: {counts}"
    return f"{len(arms)} subjects ({counts})"
