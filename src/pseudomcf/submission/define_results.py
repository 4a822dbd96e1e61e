"""Analysis Results Metadata: the data and methods behind each model and the arms' estimates."""

import json
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from pseudomcf.config.named import INHERITED
from pseudomcf.folders import REPORT
from pseudomcf.report.model import Paragraph
from pseudomcf.report.trial import curves, rate_model, regression
from pseudomcf.report.trial.results import Results
from pseudomcf.submission.elements import add, comment, describe, leaf
from pseudomcf.submission.model import VERSION, Dataset
from pseudomcf.submission.origins import estimand_attributes, lines, pseudo_values
from pseudomcf.wording import ESTIMAND_NAMES

# The list of reasons is extensible, and a config does not say whether a protocol or a plan specified it.
_REASON = "SPECIFIED IN CONFIG"
_JOIN = "COM.JOIN"
_PURPOSES = {"primary": "PRIMARY OUTCOME MEASURE", "secondary": "SECONDARY OUTCOME MEASURE"}


def add_results(metadata: Element, results: Results, datasets: Sequence[Dataset]) -> None:
    report = leaf(metadata, "REPORT", f"../../{REPORT}")
    supplement = add(metadata, "def:SupplementalDoc")
    add(supplement, "def:DocumentRef", leafID=report)
    displays = add(metadata, "arm:AnalysisResultDisplays")
    comment(metadata, _JOIN, "Join the data sets by USUBJID, keeping every subject of ADFU.")
    named = {dataset.name: dataset for dataset in datasets}
    if results.rate_model:
        _rate_model(metadata, displays, results, named)
    else:
        _regressions(metadata, displays, results, named)
        _arms(metadata, displays, results, named)


def _rate_model(metadata: Element, displays: Element, results: Results, named: dict[str, Dataset]) -> None:
    display = _display(metadata, displays, results.effect_table, f"{results.title}: {results.measure_name}")
    title = f"The {results.effect_measure}, {results.adjustment}"
    result = _result(display, "AR.MODEL", title, _purpose(results, reported=True))
    groups = [*results.analysis.strata, *results.analysis.within]
    modelled = [
        variable.name
        for variable in named["ADFU"].variables
        if variable.role == "design" or (variable.role == "covariate" and variable.source in groups)
    ]
    used = add(result, "arm:AnalysisDatasets", def_CommentOID=_JOIN)
    _use(used, named["ADFU"], ["AVAL", "CNSR", *modelled])
    _use(used, named["ADEVENT"], ["AVAL"])
    methods = lines([*estimand_attributes(results), *rate_model.methods_text(results)])
    describe(add(result, "arm:Documentation"), methods)
    _settings(result, results)


def _regressions(metadata: Element, displays: Element, results: Results, named: dict[str, Dataset]) -> None:
    """One result for each estimand and tau, the reported one first."""
    title = f"{results.title}: regression of the pseudo-values"
    display = _display(metadata, displays, "coefficients", title)
    parameter = named["ADPSEUDO"].oid("PARAMCD")
    design = [variable.name for variable in named["ADFU"].variables if variable.role == "design"]
    methods = lines(
        [*estimand_attributes(results), Paragraph(pseudo_values(results)), *regression.methods_text(results)]
    )
    other_estimands = [estimand for estimand in ESTIMAND_NAMES if estimand != results.estimand]
    for estimand in [results.estimand, *other_estimands]:
        for number, tau in enumerate(results.analysis.tau, start=1):
            target = results.at(tau, estimand)
            code = f"{target.code}{number}"
            is_reported = estimand == results.estimand and tau == results.tau
            title = f"The {target.quantity}, {results.adjustment}"
            result = _result(display, f"AR.{code}", title, _purpose(results, is_reported))
            result.set("ParameterOID", parameter)
            used = add(result, "arm:AnalysisDatasets", def_CommentOID=_JOIN)
            _use(used, named["ADPSEUDO"], ["AVAL"], _where_equal(metadata, parameter, code))
            _use(used, named["ADFU"], design)
            documentation = add(result, "arm:Documentation")
            if is_reported:
                describe(documentation, methods)
                _settings(result, results)
            else:
                describe(documentation, f"The methods are those given for the {results.quantity}.")


def _arms(metadata: Element, displays: Element, results: Results, named: dict[str, Dataset]) -> None:
    """The nonparametric estimates. Under censoring weights, the report leads with others."""
    is_reported = results.arms_table == "arms"
    heading = f"{results.title}: nonparametric estimates"
    if not is_reported:
        heading += ", unweighted"
    display = _display(metadata, displays, "arms", heading)
    of_whom = " of each arm" if len(results.arms) > 1 else ""
    title = f"The {results.both_abbreviations}{of_whom} at each truncation time"
    result = _result(display, "AR.ARMS", title, _purpose(results, is_reported))
    used = add(result, "arm:AnalysisDatasets", def_CommentOID=_JOIN)
    _use(used, named["ADFU"], [named["ADFU"].treatment, "AVAL", "CNSR"])
    _use(used, named["ADEVENT"], ["AVAL", "AWEIGHT"])
    describe(add(result, "arm:Documentation"), lines(curves.methods_text(results)))


def _display(metadata: Element, displays: Element, table: str, title: str) -> Element:
    """It holds the results of one result table."""
    display = add(displays, "arm:ResultDisplay", OID=f"RD.{table}", Name=table)
    describe(display, title)
    add(display, "def:DocumentRef", leafID=leaf(metadata, table, f"../{table}.parquet"))
    return display


def _where_equal(metadata: Element, variable: str, value: str) -> str:
    """Define the clause that selects these rows, and return its identifier."""
    clause = add(metadata, "def:WhereClauseDef", OID=f"WC.{value}")
    check = add(clause, "RangeCheck", Comparator="EQ", SoftHard="Soft", def_ItemOID=variable)
    add(check, "CheckValue").text = value
    return clause.attrib["OID"]


def _purpose(results: Results, reported: bool) -> str:
    role = results.study.role if reported else "supplementary"
    return _PURPOSES.get(role, f"{role.upper()} ANALYSIS")


def _result(display: Element, oid: str, title: str, purpose: str) -> Element:
    result = add(display, "arm:AnalysisResult", OID=oid, AnalysisReason=_REASON, AnalysisPurpose=purpose)
    return describe(result, title)


def _use(used: Element, dataset: Dataset, names: Sequence[str], clause: str = "") -> None:
    element = add(used, "arm:AnalysisDataset", ItemGroupOID=dataset.oid())
    if clause:
        add(element, "def:WhereClauseRef", WhereClauseOID=clause)
    for name in names:
        add(element, "arm:AnalysisVariable", ItemOID=dataset.oid(name))


def _settings(result: Element, results: Results) -> None:
    """Only those of the model: a named analysis's `where` can list subjects."""
    keys = set(INHERITED)
    headings = ["analysis:"]
    if results.rate_model:
        keys |= {"method", "strata"}
        headings = ["analyses:", f"  {results.name}:"]
    indent = "  " * len(headings)
    settings = results.analysis.model_dump(mode="json", include=keys)
    entries = [f"{indent}{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in settings.items()]
    code = add(result, "arm:ProgrammingCode", Context=f"pseudomcf {VERSION}")
    add(code, "arm:Code").text = "\n".join([*headings, *entries])
