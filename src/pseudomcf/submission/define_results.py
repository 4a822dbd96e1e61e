"""Analysis Results Metadata: the data and methods behind the regressions and the arms' estimates."""

import json
from collections.abc import Sequence
from itertools import product
from xml.etree.ElementTree import Element

from pseudomcf.config.named import INHERITED
from pseudomcf.report.model import Paragraph
from pseudomcf.report.trial import curves, regression
from pseudomcf.report.trial.results import Results
from pseudomcf.submission.elements import add, comment, describe, leaf
from pseudomcf.submission.model import VERSION, Dataset
from pseudomcf.submission.origins import estimand_attributes, lines, pseudo_values
from pseudomcf.wording import ESTIMAND_NAMES

# The list of reasons is extensible, and a config does not say whether a protocol or a plan specified it.
_REASON = "SPECIFIED IN CONFIG"
_PURPOSES = {"primary": "PRIMARY OUTCOME MEASURE", "secondary": "SECONDARY OUTCOME MEASURE"}


def add_results(metadata: Element, results: Results, datasets: Sequence[Dataset]) -> None:
    report = leaf(metadata, "REPORT", "../../report.html")
    add(add(metadata, "def:SupplementalDoc"), "def:DocumentRef", leafID=report)
    displays, named = add(metadata, "arm:AnalysisResultDisplays"), {one.name: one for one in datasets}
    joined = comment(metadata, "COM.JOIN", "Join the data sets by USUBJID, keeping every subject of ADFU.")

    def display(table: str, title: str) -> Element:
        """The results are those of a result table."""
        element = describe(add(displays, "arm:ResultDisplay", OID=f"RD.{table}", Name=table), title)
        add(element, "def:DocumentRef", leafID=leaf(metadata, table, f"../{table}.parquet"))
        return element

    regressions = display("coefficients", f"{results.title}: regression of the pseudo-values")
    _regressions(metadata, regressions, results, named, joined)
    weighted = bool(results.analysis.censoring_covariates)  # then the report leads with other estimates
    arms = display("arms", f"{results.title}: nonparametric estimates{', unweighted' * weighted}")
    title = (
        f"The {results.both_abbreviations}{' of each arm' * (len(results.arms) > 1)} at each truncation time"
    )
    result = _result(arms, "AR.ARMS", title, _purpose(results, not weighted))
    used = add(result, "arm:AnalysisDatasets", def_CommentOID=joined)
    _use(used, named["ADFU"], [named["ADFU"].treatment, "AVAL", "CNSR"])
    _use(used, named["ADEVENT"], ["AVAL", "AWEIGHT"])
    describe(add(result, "arm:Documentation"), lines(curves.methods_text(results)))


def _regressions(
    metadata: Element, display: Element, results: Results, named: dict[str, Dataset], joined: str
) -> None:
    """One result for each estimand and tau, the reported one first."""
    pseudo, parameter = named["ADPSEUDO"], named["ADPSEUDO"].oid("PARAMCD")
    design = [variable.name for variable in named["ADFU"].variables if variable.role == "design"]
    methods = lines(
        [*estimand_attributes(results), Paragraph(pseudo_values(results)), *regression.methods_text(results)]
    )
    likewise = f"The methods are those given for the {results.quantity}."
    estimands = sorted(ESTIMAND_NAMES, key=lambda estimand: estimand != results.estimand)
    for estimand, (number, tau) in product(estimands, enumerate(results.analysis.tau, start=1)):
        target = results.at(tau, estimand)
        code = f"{target.code}{number}"
        first = (estimand, tau) == (results.estimand, results.tau)
        clause = add(metadata, "def:WhereClauseDef", OID=f"WC.{code}")
        check = add(clause, "RangeCheck", Comparator="EQ", SoftHard="Soft", def_ItemOID=parameter)
        add(check, "CheckValue").text = code
        purpose = _purpose(results, first)
        result = _result(display, f"AR.{code}", f"The {target.quantity}, {results.adjustment}", purpose)
        result.set("ParameterOID", parameter)
        used = add(result, "arm:AnalysisDatasets", def_CommentOID=joined)
        _use(used, pseudo, ["AVAL"], f"WC.{code}")
        _use(used, named["ADFU"], design)
        describe(add(result, "arm:Documentation"), methods if first else likewise)
        if first:
            _settings(result, results)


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
    settings = results.analysis.model_dump(mode="json", include=set(INHERITED))
    entries = [f"  {key}: {json.dumps(value, ensure_ascii=False)}" for key, value in settings.items()]
    code = add(result, "arm:ProgrammingCode", Context=f"pseudomcf {VERSION}")
    add(code, "arm:Code").text = "\n".join(["analysis:", *entries])
