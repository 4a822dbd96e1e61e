"""From result tables to what is read: the review, the summary, figures and reports."""

from collections.abc import Iterable
from functools import partial

import pandas as pd

from pseudomcf.config.cuts import Cut, looks_among
from pseudomcf.config.names import Names
from pseudomcf.config.study import Study
from pseudomcf.folders import Folder
from pseudomcf.infer.decisions.looks import Look, latest_look, sequential_table, with_decisions
from pseudomcf.infer.decisions.summary import summary_table
from pseudomcf.ingest.subjects.label_slips import review_labels
from pseudomcf.pipeline.trial_plan import ONLY_CUT
from pseudomcf.report.model import Figure, find
from pseudomcf.report.outputs import output_sheets
from pseudomcf.report.trial.among_cuts import AmongCuts
from pseudomcf.report.trial.contents import analysis_sections, figure_heading, study_document
from pseudomcf.report.trial.cuts import cuts_document
from pseudomcf.report.trial.look_decisions import decision_sentences
from pseudomcf.report.trial.primary import sentences
from pseudomcf.report.trial.results import Results
from pseudomcf.review import count_findings, describe_warnings, gather, labelled, without_rows_told
from pseudomcf.steps.documents import write_document, write_figures, write_outputs
from pseudomcf.steps.task import Task

_OF_SUBJECTS = ("ingest_subjects_review", "ingest_covariates_review")


def review(task: Task) -> None:
    study, cut = _study(task)
    found = {name: dict(task.tables(cut or ONLY_CUT, name)) for name in study.scopes()}
    arms = [list(tables.pop("follow_up")["arm"].unique()) for tables in found.values()]
    for tables in found.values():
        names = Names.among(study, tables)
        del tables["input_labels"]
        tables |= {key: labelled(own, names.fact) for key, own in tables.items()}
    # What remains are reviews. The primary analysis's of the subjects are the whole study's.
    primary = next(iter(found.values()))
    of_study = [primary.pop(name) for name in _OF_SUBJECTS if name in primary]
    for tables in found.values():  # an analysis with other covariates reads the subjects again
        tables |= {name: without_rows_told(tables[name], of_study) for name in _OF_SUBJECTS if name in tables}
    of_study.append(review_labels(study, arms))
    by_analysis = {name: tables.values() for name, tables in found.items()}
    table = gather(of_study, by_analysis, study.analyses)
    task.write({"data_review": table})
    task.write({"review_counts": count_findings(table)}, public=False)
    place = f" ({cut})" if cut else ""
    for line in describe_warnings(table):
        task.warn(f"Warning{place}: {line}")


def summarise(task: Task) -> None:
    study, cut = _study(task)
    analyses = [(one.study, one.tables) for one in _results(task, study, cut, AmongCuts()).values()]
    if not task.settings["looks"]:
        task.write({"summary": summary_table(analyses, study.testing)})
        return
    tested = [scope for scope, _ in analyses if scope.is_tested_over_looks]
    looks = [
        Look(name, look["fraction"], {scope.name: task.tables(name, scope.name) for scope in tested})
        for name, look in task.settings["looks"].items()
    ]
    tests = latest_look(tested, looks)
    summary = summary_table(analyses, study.testing, tests)
    task.write({"summary": summary})
    task.write({"look_tests": with_decisions(tests, summary)}, public=False)


def figures(task: Task) -> None:
    results = own_results(task)
    drawn = list(find(analysis_sections(results), Figure))
    heading = figure_heading(results, task.settings["cut"])
    images = write_figures(task, drawn, heading, results.study.marks.banner)
    for figure in drawn:
        task.path(f"{figure.name}.svg", public=False).write_bytes(images[figure.key])


def report(task: Task) -> None:
    study, cut = _study(task)
    looks = {name: Cut.model_validate(look) for name, look in task.settings["looks"].items()}
    among_cuts = AmongCuts(looks, _look_tests(task, looks), task.settings["is_tested_again"])
    analyses = _results(task, study, cut, among_cuts)
    own = task.tables(cut or ONLY_CUT)
    primary = next(iter(analyses.values()))
    document = study_document(analyses, cut, own["summary"], own["review_counts"], task.settings["inputs"])
    # Each analysis's figures are drawn already. Those across the analyses have no folder.
    across = [figure for figure in find(document.sections, Figure) if not figure.folder]
    images = write_figures(task, across, figure_heading(primary, cut), study.marks.banner)
    for name in analyses:
        drawn = [path for path in task.files(cut or ONLY_CUT, name) if path.suffix == ".svg"]
        images |= {f"{name}/{path.stem}": path.read_bytes() for path in drawn}
    write_document(task, document, images)
    sheets = output_sheets(study, document, analyses, partial(_png, task, cut))
    write_outputs(task, document, list(sheets))
    tags = ", ".join(filter(None, [cut, *study.marks.tags]))
    place = f" ({tags})" if tags else ""
    for sentence in sentences(primary):
        task.tell(f"Result{place}. {sentence}")
    if study.spending:
        for sentence in decision_sentences(own["summary"], analyses):
            task.tell(f"Decision{place}. {sentence}")


def overview(task: Task) -> None:
    study = Study.model_validate(task.settings["study"])
    looks = looks_among(study.cuts)
    tests = _look_tests(task, looks)
    among_cuts = AmongCuts(looks, tests, study.is_tested_again)
    by_cut = {cut: _results(task, own, cut, among_cuts) for cut, own in study.by_cut().items()}
    by_analysis = {name: {cut: by_cut[cut][name] for cut in by_cut} for name in study.scopes()}
    latest = list(looks or study.cuts)[-1]
    document = cuts_document(study, by_analysis, task.tables(latest)["summary"])
    if looks:
        task.write({"sequential": sequential_table(tests)})
    images = write_figures(task, find(document.sections, Figure), study.study, study.marks.banner)
    write_document(task, document, images)


def _look_tests(task: Task, looks: Iterable[str]) -> pd.DataFrame:
    tests = [task.tables(cut)["look_tests"] for cut in looks]
    return pd.concat(tests, ignore_index=True) if tests else pd.DataFrame()


def _png(task: Task, cut: str, figure: Figure) -> bytes:
    """As this job drew it, or its analysis's."""
    name = f"{figure.name}.png"
    if not figure.folder:
        return task.public[Folder.FIGURES.file(name)].read_bytes()
    (folder,) = (path for path in task.files(cut or ONLY_CUT, figure.folder) if path.name == Folder.FIGURES)
    return (folder / name).read_bytes()


def _study(task: Task) -> tuple[Study, str]:
    return Study.model_validate(task.settings["study"]), task.settings["cut"]


def _results(task: Task, study: Study, cut: str, among_cuts: AmongCuts) -> dict[str, Results]:
    return {
        name: Results(scope, task.tables(cut or ONLY_CUT, name), among_cuts=among_cuts)
        for name, scope in study.scopes().items()
    }


def own_results(task: Task) -> Results:
    """Of the one analysis that the job is for."""
    study, _ = _study(task)
    return Results(study.scopes()[task.settings["analysis"]], task.tables())
