"""The coefficients of the regression, as a forest plot and a table."""

from pseudomcf.config.editions import in_force
from pseudomcf.infer.for_display import as_ratios
from pseudomcf.numbers import decimals_for, plain, stars
from pseudomcf.report.model import Block, Figure, Paragraph, Row, Section, Table
from pseudomcf.report.plots.forest import Estimate, Forest
from pseudomcf.report.trial import regression_offers as offers
from pseudomcf.report.trial.order import rank
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.report.trial.tables import at_each_tau, cells_with_error, columns
from pseudomcf.wording import capitalised, listed, se_name

_SD = "SD: standard deviation of the covariate."


def section(results: Results) -> Section:
    blocks: list[Block] = [*at_each_tau(results, _table)]
    if offers.FOREST.applies(results.study):
        return Section("Covariate effects", [_forest(results), *blocks], methods_text(results))
    return Section("Regression", blocks, methods_text(results))


def _coefficients(results: Results) -> list[Record]:
    """The reported model's terms, each with its kind, label and decimals; as ratios if the link is log."""
    chosen = results.select("coefficients", model=results.model, se_type=results.analysis.se)
    terms = {term["term"]: term for term in results.rows("terms")}
    if results.is_ratio:
        chosen = as_ratios(chosen)
    rows = chosen.to_dict("records")
    for row in rows:
        row |= terms.get(row["term"], {"kind": "other"})
        row["label"] = _term_label(results, row)
        row["decimals"] = results.effect_decimals
        if row["kind"] == "numeric":  # one unit may be a very small step
            row["decimals"] = max(row["decimals"], decimals_for(row["se"]))
    return _in_order_shown(results, rows)


def _in_order_shown(results: Results, terms: list[Record]) -> list[Record]:
    groups = [(term["kind"], term.get("covariate")) for term in terms]

    def place(term: Record) -> tuple[int, int]:
        order = results.arms if term["kind"] == "arm" else results.level_order(term.get("covariate", ""))
        return groups.index((term["kind"], term.get("covariate"))), rank(term.get("level", ""), order)

    return sorted(terms, key=place)


def _term_label(results: Results, term: Record) -> str:
    name = results.label(term.get("covariate", ""))
    match term["kind"]:
        case "intercept":
            return "Intercept"
        case "arm":
            return results.contrast(term["level"])
        case "level":
            level = results.names.level(term["covariate"], term["level"])
            reference = results.names.level(term["covariate"], term["reference"])
            return f"{name}: {level} vs {reference}"
        case "standardized":
            rounded = float(f"{term['scale']:.3g}")
            return f"{name}, per SD of {plain(rounded)}"
        case "numeric":
            return f"{name}, per unit"
    return str(term["term"])


def effect_scale(results: Results) -> str:
    if results.rate_model:
        return f"{capitalised(results.measure_name)} (log scale)"
    if results.is_ratio:
        return f"Ratio of the {results.quantity} (log scale)"
    return f"Difference in the {results.quantity} ({results.unit})"


def _forest(results: Results) -> Figure:
    rows = []
    for row in _coefficients(results):
        if row["kind"] == "intercept":
            continue
        is_arm = row["kind"] == "arm"
        group = "Treatment" if is_arm else "Covariates"
        mark = stars(row["p_value"])
        rows.append(Estimate.of(row["label"], row, row["decimals"], group, mark=mark, strong=is_arm))
    caption = (
        f"Effects in the adjusted regression, each with the other terms held fixed, with {results.level} "
        f"confidence intervals from {se_name(results.analysis.se)} standard errors."
    )
    if results.effects:
        caption += " A diamond marks the reported result."
    if results.rows("terms", kind="standardized"):
        caption += f" {_SD}"
    title = f"{results.effect_name} ({results.ci})"
    key = "* p < 0.05, ** p < 0.01, *** p < 0.001"
    return Figure(
        offers.FOREST.name, caption, Forest(rows, effect_scale(results), title, results.is_ratio, key=key)
    )


def _table(results: Results) -> Table:
    coefficients = _coefficients(results)
    titles = [f"Estimate ({results.ci})", "SE"]
    notes = [results.definition, f"Standard errors (SE) are {se_name(results.analysis.se)}."]
    if results.is_ratio:
        titles = [f"Ratio ({results.ci})", "SE of logarithm"]
        notes.append("Coefficients are exponentiated, so the intercept is a mean and the others are ratios.")
    freedom = coefficients[0]["df"]
    notes.append(f"Confidence intervals (CI) and two-sided p-values use t on {freedom} degrees of freedom.")
    if results.rows("terms", kind="standardized"):
        notes.append(_SD)
    rows = [
        Row([row["label"], *cells_with_error(row, row["decimals"])], strong=row["kind"] == "arm")
        for row in coefficients
    ]
    return Table(
        offers.COEFFICIENTS.name,
        f"Coefficients of the {results.model} regression",
        columns("Term", *titles, "p-value"),
        rows,
        [*notes, results.adjustment_note, results.arm_sizes],
        results.select("coefficients"),
        folded=True,
    )


def methods_text(results: Results) -> list[Paragraph]:
    analysis = results.analysis
    terms = ["an intercept"]
    if results.effects:
        terms.append("arm")
    terms += map(results.label, analysis.covariates)
    fit = _fit(results)
    text = [f"The pseudo-values were regressed on {listed(terms)}, by an estimating equation with {fit}."]
    if results.effects:
        text.append(f"The reference is {results.arm_phrase(results.reference)}.")
    text += coding(results)
    text.append(
        f"Standard errors are {se_name(analysis.se)}. The {results.level} confidence intervals and two-sided "
        "p-values use the t distribution on the residual degrees of freedom, and in the regression's own "
        "results none is adjusted for multiplicity."
    )
    if results.effects:
        interval = ", and its interval is formed on the logarithmic scale" if results.is_ratio else ""
        text.append(
            "An arm's mean under the regression is the average of all subjects' predictions with that arm "
            f"assigned. Its error counts both the fit and the sampling of any covariates{interval}."
        )
    return [Paragraph(" ".join(text), "Regression.")]


def _fit(results: Results) -> str:
    if not results.is_ratio:
        return "unit working variance and the identity link, which is least squares"
    if in_force("variance", results.analysis.variance) == "mean":
        return "a working variance equal to the fitted mean (quasi-Poisson) and the log link"
    return "unit working variance and the log link"


def coding(results: Results) -> list[str]:
    any_ordered = any(map(results.study.subjects.ordered_levels, results.analysis.covariates))
    order = "the order of its derivation, or else in sorted order" if any_ordered else "sorted order"
    rules = {
        "standardized": "Centred at the mean and divided by the sample standard deviation: {}.",
        "numeric": "Entered as recorded: {}.",
        "level": f"Entered as indicators against the first level in {order}: {{}}.",
    }
    text = []
    for kind, rule in rules.items():
        names = dict.fromkeys(
            term["covariate"] for term in results.rows(results.reported.terms_table, kind=kind)
        )
        if names:
            text.append(rule.format(listed(map(results.label, names))))
    return text
