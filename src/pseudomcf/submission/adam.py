"""One endpoint's follow-up, events and pseudo-values under ADaM-style names."""

from typing import Any

import pandas as pd

from pseudomcf.infer.design import Design
from pseudomcf.infer.trial import Trial
from pseudomcf.report.trial.results import Results
from pseudomcf.submission.model import Dataset, Variable, plain_values, with_one_length
from pseudomcf.submission.names import ARM_TERM, COVARIATE_TERM
from pseudomcf.submission.subject_level import SubjectLevel
from pseudomcf.wording import ESTIMAND_NAMES, file_name

_LABELS = {
    "PARAMCD": "Parameter Code",
    "PARAM": "Parameter",
    "AVAL": "Analysis Value",
    "CNSR": "Censor",
    "ATRISK": "Time at Risk",
    "ASEQ": "Analysis Sequence Number",
    "EVNTDESC": "Event or Censoring Description",
    "AWEIGHT": "Event Weight",
    "SRCFILE": "Source File",
    "SRCROWS": "Source Rows of Event or Onset",
    "REFROWS": "Source Rows of Reference Value",
    "CONFROWS": "Source Rows of Confirmation",
    "REFVAL": "Reference Value",
    "ONSETVAL": "Value at Onset",
    "CONFTIME": "Time of Confirmation",
    "IMPUTEFL": "Imputed Confirmation Flag",
    "ESTIMAND": "Estimand",
    "TAU": "Truncation Time",
    "ANL01FL": "Analysis Flag 01",
}
_PROGRESSION = {
    "REFROWS": "reference_rows",
    "CONFROWS": "confirmation_rows",
    "REFVAL": "reference_value",
    "ONSETVAL": "onset_value",
    "CONFTIME": "confirmation_time",
}
_FLAG = {True: "Y", False: ""}


def analysis_datasets(results: Results, cut: str, design: Design) -> list[Dataset]:
    """The rows of `design` are the subjects of the follow-up table, in its order."""
    tables = results.tables
    subjects = SubjectLevel(results, cut, reserved=_LABELS)

    def dataset(name: str, label: str, table: str, own: list[Variable], *keys: str) -> Dataset:
        common = _for_rows(subjects.common, tables[table])
        return Dataset(name, results.study.marks.label(label), [*common, *own], ["USUBJID", *keys])

    adfu = dataset("ADFU", "Follow-up and Covariates", "follow_up", _follow_up(results, subjects, design))
    adevent = dataset("ADEVENT", "Events", "events", _events(results), "ASEQ")
    if results.rate_model:
        return with_one_length([adfu, adevent])
    adpseudo = dataset("ADPSEUDO", "Pseudo-values", "pseudo_values", _pseudo_values(results), "PARAMCD")
    return with_one_length([adfu, adevent, adpseudo])


def _standard(rows: pd.DataFrame, **columns: Any) -> list[Variable]:
    """Each column is a constant, or a Series that carries the name of the result column behind it."""
    variables = []
    for name, values in columns.items():
        source = getattr(values, "name", None) or ""
        variables.append(Variable(name, _LABELS[name], pd.Series(values, index=rows.index), source))
    return variables


def _for_rows(variables: list[Variable], rows: pd.DataFrame) -> list[Variable]:
    """Each row gets its subject's values."""
    spread = []
    for variable in variables:
        values = variable.values.loc[rows["subject"]].set_axis(rows.index)
        spread.append(variable._replace(values=values))
    return spread


def _follow_up(results: Results, subjects: SubjectLevel, design: Design) -> list[Variable]:
    rows = results.tables["follow_up"]
    variables = _standard(
        rows,
        PARAMCD="FOLLOWUP",
        PARAM=f"Follow-up time ({results.study.time_unit})",
        AVAL=rows["time"],
        CNSR=1 - rows["terminal"].astype("int64"),
    )
    if results.study.endpoint.suspends_risk:
        trial = Trial.of_analysis(results.tables, results.study.components)
        variables += _standard(rows, ATRISK=trial.gaps.time_at_risk(trial.cohort))
    return [*variables, *_for_rows(subjects.covariates, rows), *_design_columns(design, rows.index)]


def _design_columns(design: Design, index: pd.Index) -> list[Variable]:
    variables: list[Variable] = []
    counts = {ARM_TERM: 0, COVARIATE_TERM: 0}
    for term, values in zip(design.terms, design.matrix.T, strict=True):
        if term.kind == "intercept":
            continue
        prefix = ARM_TERM if term.kind == "arm" else COVARIATE_TERM
        counts[prefix] += 1
        name = f"{prefix}{counts[prefix]}"
        label = f"{term.term}, standardized" if term.kind == "standardized" else term.term
        column = pd.Series(values, index=index)
        variables.append(Variable(name, label, column, term.term, "design", term.centre, term.scale))
    return variables


def _events(results: Results) -> list[Variable]:
    rows = results.tables["events"]
    variables = _standard(
        rows,
        ASEQ=rows.groupby("subject").cumcount() + 1,
        PARAMCD="EVENT",
        PARAM=f"Time of event ({results.study.time_unit})",
        AVAL=rows["time"],
        EVNTDESC=rows["component"],
        AWEIGHT=rows["weight"],
        SRCFILE=rows["file"].map({path: file_name(path) for path in rows["file"].unique()}),
        SRCROWS=rows["rows"],
    )
    if results.study.endpoint.has_progression:
        evidence = {name: plain_values(rows[column]) for name, column in _PROGRESSION.items()}
        variables += _standard(rows, **evidence, IMPUTEFL=rows["imputed"].map(_FLAG))
    return variables


def _pseudo_values(results: Results) -> list[Variable]:
    rows = results.tables["pseudo_values"]
    taus = results.analysis.tau
    estimands = {name: results.at(results.tau, name) for name in ESTIMAND_NAMES}
    code = rows["estimand"].map({name: at.code for name, at in estimands.items()})
    abbreviation = rows["estimand"].map({name: at.abbreviation for name, at in estimands.items()})
    number = rows["tau"].map({tau: str(position) for position, tau in enumerate(taus, start=1)})
    time = rows["tau"].map({tau: results.at(tau).time for tau in taus})
    is_reported = (rows["estimand"] == results.estimand) & (rows["tau"] == results.tau)
    return _standard(
        rows,
        PARAMCD=code + number,
        PARAM="Pseudo-value of the " + abbreviation + " at " + time,
        ESTIMAND=code,
        TAU=rows["tau"],
        AVAL=rows["pseudo_value"],
        ANL01FL=is_reported.map(_FLAG),
    )
