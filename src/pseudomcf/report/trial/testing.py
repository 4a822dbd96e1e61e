"""What the report says of a margin of non-inferiority, and of hypotheses that are tested together."""

from collections.abc import Mapping, Sequence

from pseudomcf.config.testing import Testing
from pseudomcf.numbers import fixed, p_phrase, p_value, plain
from pseudomcf.report.model import Paragraph, Row, Section, Table
from pseudomcf.report.trial import testing_offers as offers
from pseudomcf.report.trial.look_decisions import NO_LOOK
from pseudomcf.report.trial.looks import looks_methods, looks_table
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.report.trial.tables import columns
from pseudomcf.wording import capitalised, listed

_NO_TEST = "Non-inferiority was not tested, since the standard error is 0."
NOT_ALLOWED_FOR = "the looks at several cuts are not allowed for"


def margin_sentence(results: Results, arm: str) -> str:
    (row,) = results.rows("non_inferiority", arm=arm)
    if not row["se"]:
        return _NO_TEST
    margin = plain(row["margin"]) if results.is_ratio else results.amount(plain(row["margin"]))
    if results.study.spending:  # only the test over the looks may give a verdict
        return f"Against the non-inferiority margin of {margin}, the one-sided {p_phrase(row['p_value'])}."
    verdict = "is non-inferior" if row["non_inferior"] else "is not shown to be non-inferior"
    side = "below" if row["non_inferior"] else "not below"
    text = (
        f"{capitalised(results.arm_phrase(arm))} {verdict} to {results.arm_phrase(results.reference)}: the "
        f"upper limit of the {results.ci}, {_upper(results, row)}, is {side} the margin of {margin} "
        f"(one-sided {p_phrase(row['p_value'])})"
    )
    if row["non_inferior"] and row["lower"] > results.no_effect:
        text += ", though the whole interval favours the reference"
    testing = results.study.testing
    if testing and results.name in testing.analyses:
        text += ", before any adjustment for multiplicity"
        if results.among_cuts.is_tested_again:
            text += f"; {NOT_ALLOWED_FOR}"
    return f"{text}."


def _upper(results: Results, row: Record) -> str:
    """With as many decimals as it takes to stand on the right side of the margin."""
    for decimals in range(results.effect_decimals, results.effect_decimals + 9):
        text = fixed(row["upper"], decimals)
        looks_below = float(text) < row["margin"]
        if looks_below == row["non_inferior"]:
            break
    return text


def margin_section(results: Results) -> Section:
    gives_verdict = not results.study.spending
    titles = ["Margin", f"Upper limit of the {results.ci}", "One-sided p-value"]
    data = results.tables["non_inferiority"]
    level = f"at the one-sided level {plain(results.alpha / 2)}"
    if gives_verdict:
        titles.append("Non-inferior")
    else:
        data = data.drop(columns="non_inferior")
        level = "by a nominal one-sided p-value"
    rows = []
    for row in results.rows("non_inferiority"):
        cells = [
            results.contrast(row["arm"]),
            plain(row["margin"]),
            _upper(results, row),
            p_value(row["p_value"]),
        ]
        if gives_verdict:
            cells.append("Yes" if row["non_inferior"] else "Not shown")
        rows.append(Row(cells))
    table = Table(
        offers.NON_INFERIORITY.name,
        f"{results.effect_name} against the margin: {results.quantity}",
        columns("Comparison", *titles),
        rows,
        [
            results.definition,
            results.adjustment_note,
            "CI: confidence interval. Nothing here is adjusted for multiplicity.",
        ],
        data,
        folded=True,
    )
    error = "the regression's standard error and t distribution"
    if results.rate_model:
        error = "the model's standard error and the normal distribution"
    methods = (
        f"For {results.title}, the hypothesis that the {results.effect_measure} "
        f"is {plain(results.analysis.margin or 0)} or more was tested {level}, "
        f"with {error}. Fewer events are taken to be better."
    )
    return Section("Non-inferiority", [table], [Paragraph(methods, "Non-inferiority.")])


def testing_section(testing: Testing, rows: Sequence[tuple[Results, Record]]) -> Section:
    """`rows` are the summary's."""
    tested = [(results, row) for name in testing.analyses for results, row in rows if results.name == name]
    first, _ = tested[0]
    titles = listed(dict.fromkeys(results.title for results, _ in tested))
    level = f"a two-sided familywise level of {plain(first.alpha)}"
    text = f"Each arm's comparison with the reference in {titles} is one hypothesis. "
    if testing.method == "holm":
        text += (
            f"The {len(tested)} hypotheses were tested by Holm's method at {level}. One that could not be "
            "estimated still counts among them."
        )
    else:
        text += (
            f"The analyses were tested in that order at {level}. The sequence stops at a result that is not "
            "significant, at a significant harm, and at an analysis that could not be estimated."
        )
        if len(tested) > len(testing.analyses):
            text += " An analysis's arms were tested by Holm's method, and all must succeed to go on."
    if any(results.analysis.margin for results, _ in tested):
        text += " An analysis with a margin enters with twice its one-sided p-value for non-inferiority."
    text += " Fewer events are taken to be better."
    if testing.spending:
        methods = [Paragraph(text, "Multiplicity."), looks_methods(testing.spending, first)]
        analyses = {results.name: results for results, _ in rows}
        shown = looks_table(analyses) if first.among_cuts.looks else Paragraph(NO_LOOK)
        return Section("Hypotheses", [shown], methods)
    text += " Confidence intervals are not adjusted."
    if first.among_cuts.is_tested_again:
        text += " Each data cut is tested at the full level, so over all cuts the level is exceeded."
    return Section("Hypotheses", _outcomes(tested), [Paragraph(text, "Multiplicity.")])


_OUTCOMES: Mapping[str, str] = {
    "superior": "superiority is shown",
    "non-inferior": "non-inferiority is shown",
    "harm": "a significant harm",
    "not shown": "not significant",
    "not tested": "not tested, as the sequence had stopped",
    "not estimated": "could not be estimated",
}


def _outcomes(tested: list[tuple[Results, Record]]) -> list[Paragraph]:
    paragraphs = []
    for results, row in tested:
        outcome = _OUTCOMES[row["decision"]]
        if row["decision"] == "not shown" and results.analysis.margin:
            outcome = "non-inferiority is not shown"
        if row["decision"] not in ("not tested", "not estimated"):
            outcome += f" (adjusted {p_phrase(row['adjusted_p_value'])})"
        if results.among_cuts.is_tested_again:
            outcome += f"; {NOT_ALLOWED_FOR}"
        paragraphs.append(Paragraph(f"{results.title}, {results.arm_phrase(row['arm'])}: {outcome}."))
    return paragraphs
