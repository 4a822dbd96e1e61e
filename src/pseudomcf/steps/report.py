"""From result tables to what is read: the review, the summary, figures, data sets and reports."""

from functools import partial
from pathlib import PurePosixPath

import pandas as pd

from pseudomcf.config.study import Study
from pseudomcf.infer.decisions.summary import summary_table
from pseudomcf.infer.design import arm_design, covariate_design
from pseudomcf.infer.trial import Trial
from pseudomcf.ingest.subjects.label_slips import review_labels
from pseudomcf.numbers import counted
from pseudomcf.pipeline.trial_plan import ONLY_CUT
from pseudomcf.report.delimited import render_csv
from pseudomcf.report.model import Figure, Table, find
from pseudomcf.report.outputs import output_sheets
from pseudomcf.report.trial.contents import analysis_sections, figure_heading, study_document
from pseudomcf.report.trial.cuts import cuts_document
from pseudomcf.report.trial.primary import sentences
from pseudomcf.report.trial.results import Results
from pseudomcf.review import count_findings, describe_warnings, gather
from pseudomcf.steps.documents import write_document, write_figures, write_outputs
from pseudomcf.steps.task import Task
from pseudomcf.submission.adam import analysis_datasets
from pseudomcf.submission.dataset_json import write_dataset_json
from pseudomcf.submission.define import render_define
from pseudomcf.submission.model import describe_variables
from pseudomcf.submission.xpt import write_xpt
from pseudomcf.submission.xpt_limits import Substitution, fit_to_xpt


def review(task: Task) -> None:
    study, cut = _study(task)
    found = {name: dict(task.tables(cut or ONLY_CUT, name)) for name in study.scopes()}
    labels = review_labels(study, [list(own.pop("follow_up")["arm"].unique()) for own in found.values()])
    primary = next(iter(found.values()))
    of_study = [primary.pop("ingest_subjects_review", None), primary.pop("ingest_covariates_review", None)]
    table = gather([*of_study, labels], {name: own.values() for name, own in found.items()}, study.analyses)
    task.write({"data_review": table})
    task.write({"review_counts": count_findings(table)}, public=False)
    place = f" ({cut})" if cut else ""
    task.messages.extend(f"Warning{place}: {line}" for line in describe_warnings(table))


def summarise(task: Task) -> None:
    study, cut = _study(task)
    analyses = [(one.study, one.tables) for one in _results(task, study, cut).values()]
    task.write({"summary": summary_table(analyses, study.testing)})


def figures(task: Task) -> None:
    results = _own_results(task)
    drawn = list(find(analysis_sections(results), Figure))
    heading = figure_heading(results, task.settings["cut"])
    images = write_figures(task, drawn, heading, results.study.marks.banner)
    for figure in drawn:
        task.path(f"{figure.name}.svg", public=False).write_bytes(images[figure.key])


def datasets(task: Task) -> None:
    results, cut = _own_results(task), task.settings["cut"]
    trial, analysis = Trial.of_analysis(results.tables, results.study.components), results.analysis
    design = arm_design(trial.arm, trial.arms)
    names = list(results.tables["terms"]["term"])
    design += covariate_design(trial.baseline[analysis.covariates], analysis.standardize)
    assert design.names == names, "the design is not the fitted model's"

    made = analysis_datasets(results, cut, design)
    fitted, substitutions = fit_to_xpt(made)
    define = render_define(results, cut, made, fitted)  # before any write, as it may lack a table
    task.path("datasets/define.xml").write_bytes(define)
    for dataset, transport in zip(made, fitted, strict=True):
        write_dataset_json(dataset, task.path(f"datasets/{dataset.name.lower()}.json"))
        write_xpt(transport, task.path(f"datasets/{dataset.name.lower()}.xpt"))
    _write_csv(task, "datasets/variables.csv", describe_variables(made))
    if substitutions:
        name = "datasets/xpt_substitutions.csv"
        _write_csv(task, name, pd.DataFrame(substitutions, columns=Substitution._fields))
        task.messages.append(
            f"Note: the XPT files have {counted(len(substitutions), 'substitution')} for labels or values "
            f"that the format cannot hold; see {PurePosixPath(cut, results.name, name)}."
        )


def report(task: Task) -> None:
    study, cut = _study(task)
    analyses, own = _results(task, study, cut), task.tables(cut or ONLY_CUT)
    primary = next(iter(analyses.values()))
    document = study_document(analyses, cut, own["summary"], own["review_counts"], task.settings["inputs"])
    across = [figure for figure in find(document.sections, Figure) if not figure.folder]
    images = write_figures(task, across, figure_heading(primary, cut), study.marks.banner)
    for name in analyses:
        drawn = [path for path in task.files(cut or ONLY_CUT, name) if path.suffix == ".svg"]
        images |= {f"{name}/{path.stem}": path.read_bytes() for path in drawn}
    write_document(task, document, images)
    sheets = output_sheets(study, document, analyses, partial(_png, task, cut))
    write_outputs(task, document, list(sheets))
    tags = ", ".join(filter(None, [cut, *study.marks.tags]))
    lead = f"Result ({tags})" if tags else "Result"
    task.messages.extend(f"{lead}. {text}" for text in sentences(primary))


def overview(task: Task) -> None:
    study = Study.model_validate(task.settings["study"])
    by_cut = {cut: _results(task, own, cut) for cut, own in study.by_cut().items()}
    document = cuts_document(
        study, {name: {cut: by_cut[cut][name] for cut in by_cut} for name in study.scopes()}
    )
    images = write_figures(task, find(document.sections, Figure), study.study, study.marks.banner)
    write_document(task, document, images)


def _png(task: Task, cut: str, figure: Figure) -> bytes:
    """As this job drew it, or its analysis's."""
    if not figure.folder:
        return task.public[f"figures/{figure.name}.png"].read_bytes()
    (folder,) = (path for path in task.files(cut or ONLY_CUT, figure.folder) if path.name == "figures")
    return (folder / f"{figure.name}.png").read_bytes()


def _study(task: Task) -> tuple[Study, str]:
    return Study.model_validate(task.settings["study"]), task.settings["cut"]


def _results(task: Task, study: Study, cut: str) -> dict[str, Results]:
    return {name: Results(one, task.tables(cut or ONLY_CUT, name)) for name, one in study.scopes().items()}


def _own_results(task: Task) -> Results:
    return Results(_study(task)[0].scopes()[task.settings["analysis"]], task.tables())


def _write_csv(task: Task, name: str, data: pd.DataFrame) -> None:
    task.path(name).write_bytes(render_csv(Table(name, "", [], [], data=data)))
