"""Where each variable comes from, in the words of the report's methods, which name no subject."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from pseudomcf.config.study import Study
from pseudomcf.config.text import fold
from pseudomcf.infer.design import MISSING_LEVEL
from pseudomcf.report.further import weights
from pseudomcf.report.model import Paragraph
from pseudomcf.report.trial import concordance, derivation, estimand, missing, reading
from pseudomcf.report.trial.reading import dummy_arms_sentence
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.submission.model import Dataset, Variable
from pseudomcf.wording import file_name


class Origin(NamedTuple):
    kind: Literal["Predecessor", "Assigned", "Derived"]
    text: str


_ASSIGNED = {
    "STUDYID": "The study's title in the config.",
    "ENDPOINT": "The endpoint's name in the config.",
    "DATACUT": "The cut's name in the config; empty if it has no cuts.",
    "DCUTDTC": "The data cut-off; empty if there is none.",
    "POPFL": "Y for every subject, as the data sets hold only those of the analysis.",
    "PARAMCD": "A code for PARAM.",
    "PARAM": "What AVAL holds.",
    "ESTIMAND": "MCF for the mean cumulative function at TAU, and AUMCF for the area under it from 0 to TAU.",
}
_IF_PROGRESSION = "Empty unless the event is a progression."
_DERIVED = {
    "CNSR": "0 if follow-up ends in a terminal event, and 1 if it is censored, by the rules of ADFU.AVAL.",
    "ATRISK": "AVAL less the time not at risk, in and just after episodes, by the rules of ADFU.AVAL.",
    "ASEQ": "Numbers each subject's events from 1, in order of time.",
    "EVNTDESC": "The config's name for the component, endpoint or intercurrent event that gave the event.",
    "AWEIGHT": "The event's weight: 1, unless the rules of ADEVENT.AVAL give another.",
    "SRCFILE": "The name of the file that holds the event.",
    "SRCROWS": "The rows of SRCFILE that hold the event, or the onset of a progression. Rows are numbered as "
    "an editor or spreadsheet shows them, or from 1 in formats without lines.",
    "REFROWS": f"The rows of SRCFILE that gave REFVAL. {_IF_PROGRESSION}",
    "CONFROWS": f"The rows of SRCFILE that hold the confirming assessment, if any. {_IF_PROGRESSION}",
    "REFVAL": f"The reference value, by the rules of ADEVENT.AVAL. {_IF_PROGRESSION}",
    "ONSETVAL": f"The value at the onset, by the rules of ADEVENT.AVAL. {_IF_PROGRESSION}",
    "CONFTIME": f"The time of the confirming assessment, if any, in the unit of AVAL. {_IF_PROGRESSION}",
    "IMPUTEFL": "Y if the worsening counts without a confirming assessment, by the rules of ADEVENT.AVAL.",
}
_OF_FIRST_EVENT = {
    "ESTIMAND": Origin(
        "Assigned",
        "RISK for the risk of a first event by TAU, and RMTL for the restricted mean time lost to it.",
    ),
    "CNSR": Origin(
        "Derived",
        "0 if follow-up ends in the first event or in a competing terminal event, and 1 if it is censored, "
        "by the rules of ADFU.AVAL. Only those who had the event have a row in ADEVENT.",
    ),
}


def origins(results: Results, datasets: Sequence[Dataset]) -> dict[tuple[str, str], Origin]:
    """By the names of the data set and the variable."""
    adfu = datasets[0]
    fixed = _of_fixed_names(results, adfu.treatment)
    values = _of_aval(results)
    terms = {term["term"]: term for term in results.rows(results.reported.terms_table)}
    found = {}
    for dataset in datasets:
        for variable in dataset.variables:
            if variable.role in ("covariate", "copied"):
                origin = _column(results.study, variable.source)
            elif variable.role == "design":
                origin = Origin("Derived", _term(results, terms[variable.source], adfu))
            elif variable.name == "AVAL":
                origin = Origin("Derived", values[dataset.name])
            else:
                origin = fixed[variable.name]
            found[dataset.name, variable.name] = origin
    return found


def _of_fixed_names(results: Results, treatment: str) -> dict[str, Origin]:
    """Of the variables that mean the same in every data set that has them."""
    study = results.study
    numbering = "0 for the reference, then 1, 2 and so on for any other arms"
    known = {
        **{name: Origin("Assigned", text) for name, text in _ASSIGNED.items()},
        **{name: Origin("Derived", text) for name, text in _DERIVED.items()},
        "USUBJID": _column(study, study.subjects.id),
        treatment: _arm(study),
        f"{treatment}N": Origin("Derived", f"The number of {treatment}: {numbering}."),
        "TAU": Origin("Assigned", f"Each truncation time, in {study.time_unit}."),
        "ANL01FL": Origin("Derived", f"Y for the {results.quantity}, which this analysis reports first."),
    }
    if results.first_only:
        known |= _OF_FIRST_EVENT
    return known


def _arm(study: Study) -> Origin:
    if study.dummy_arms:
        return Origin("Assigned", dummy_arms_sentence(study.dummy_arms))
    if study.subjects.arm:
        return _column(study, study.subjects.arm)
    return Origin("Assigned", "A single arm.")


def _of_aval(results: Results) -> dict[str, str]:
    """How AVAL is derived in each data set."""
    unit = results.study.time_unit
    rules = _endpoint_rules(results)
    return {
        "ADFU": f"The time at which follow-up ends, in {unit}.\n{rules}",
        "ADEVENT": f"The time of the event, in {unit}.\n{rules}",
        "ADPSEUDO": f"The pseudo-value of ESTIMAND at TAU, from ADFU and ADEVENT.\n{pseudo_values(results)}",
    }


def lines(paragraphs: Iterable[Paragraph]) -> str:
    texts = []
    for paragraph in paragraphs:
        lead = "-" if paragraph.style == "item" else paragraph.lead
        texts.append(f"{lead} {paragraph.text}".strip())
    return "\n".join(texts)


def subjects(results: Results) -> str:
    """Who is in the data sets, and how the files were read."""
    study = results.study.model_copy(update={"intercurrent": {}})  # the endpoint's rules tell of these
    how_read = reading.paragraph(study, sum(results.sizes.values()))
    text = f"Population: {results.population}. {how_read.text}"
    if study.named and study.named.where:
        text += f" The subjects are only those where {reading.conditions(study, study.named.where)}."
    return f"{text} {missing.sentence(results)}"


def pseudo_values(results: Results) -> str:
    if results.analysis.censoring_covariates:
        return weights.methods_text(results)
    return concordance.methods_text(results).text


def estimand_attributes(results: Results) -> list[Paragraph]:
    return [Paragraph(f"{': '.join(row.cells)}.") for row in estimand.statement(results).rows]


def _endpoint_rules(results: Results) -> str:
    # Alone, an endpoint does not refer to another that has the same components.
    paragraphs = derivation.paragraphs(replace(results, study=results.study.alone()))
    intercurrent = estimand.methods([results])
    if intercurrent:
        paragraphs += [*intercurrent, *estimand_attributes(results)]
    return lines(paragraphs)


def _column(study: Study, column: str) -> Origin:
    """A subject-level column is copied from the subjects file or from a joined one, or else derived."""
    steps = list(_steps(study, column))
    if steps:
        return Origin("Derived", " ".join(dict.fromkeys(steps)))
    for join in study.subjects.join:
        for name, original in join.taken.items():
            if fold(name) == fold(column):
                return Origin("Predecessor", f"{original} in {reading.rows_of(study, join)}")
    return Origin("Predecessor", f"{column} in {file_name(study.subjects.path)}")


def _steps(study: Study, column: str) -> Iterator[str]:
    """The rule of a derived column, then where each of its inputs comes from."""
    for name, rule in study.subjects.derived.items():
        if fold(name) == fold(column):
            yield f"{name} is {reading.derived_text(study, rule)}."
            for used in rule.inputs():
                origin = _column(study, used)
                yield origin.text if origin.kind == "Derived" else f"{used} is copied from {origin.text}."


def _term(results: Results, term: Record, adfu: Dataset) -> str:
    if term["kind"] == "arm":
        number = adfu[f"{adfu.treatment}N"]
        in_arm = results.tables["follow_up"]["arm"] == term["level"]
        code = number.values[in_arm].iloc[0]
        return f"1 if {number.name} is {code:.15g} ({term['level']}), and otherwise 0."
    covariate = _holding(adfu, term["covariate"])
    name = covariate.name
    imputed = results.analysis.missing == "impute"
    if term["kind"] == "level":
        level = _as_held(results, covariate, term["covariate"], term["level"])
        reference = _as_held(results, covariate, term["covariate"], term["reference"])
        text = f"1 if {name} is {level}, and otherwise 0. The reference level is {reference}."
        return f"{text} An empty {name} is the level {MISSING_LEVEL}." if imputed else text
    text = f"{name}, unscaled."
    if term["kind"] == "standardized":
        text = (
            f"{name} less its mean of {term['centre']:.15g}, divided by its sample standard deviation of "
            f"{term['scale']:.15g}."
        )
    return f"{text} A missing {name} is first given the mean of the others." if imputed else text


def _holding(adfu: Dataset, column: str) -> Variable:
    """A covariate has a variable of its own, unless it is copied already, as STUDYID may be."""
    own = [one for one in adfu.variables if one.role == "covariate" and one.source == column]
    copied = [one for one in adfu.variables if one.role == "copied" and fold(one.source) == fold(column)]
    return own[0] if own else copied[0]


def _as_held(results: Results, covariate: Variable, column: str, level: str) -> str:
    """The variable may hold a code where the model has its label: `2 (Asian)`."""
    level_of_subject = results.tables["covariates"].set_index("subject")[column]
    levels = results.tables["follow_up"]["subject"].map(level_of_subject)
    held = covariate.values[levels == level]
    if held.empty:
        return level
    code = held.iloc[0] if covariate.is_text else f"{held.iloc[0]:.15g}"
    return level if code == level else f"{code} ({level})"
