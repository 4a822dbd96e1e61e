"""The coefficients of the regression, as a forest plot and a table."""

from pseudomcf.infer.reported import as_ratios
from pseudomcf.labels import level_label
from pseudomcf.numbers import decimals_for, fixed, p_value, plain, stars
from pseudomcf.report.model import Block, Column, Figure, Paragraph, Row, Section, Table
from pseudomcf.report.plots.forest import Estimate, Forest
from pseudomcf.report.trial import regression_offers as offers
from pseudomcf.report.trial.primary import estimate_cell
from pseudomcf.report.trial.results import RATIO_DECIMALS, Record, Results, at_each_tau
from pseudomcf.wording import listed, se_name


def section(results: Results) -> Section:
    blocks: list[Block] = [*at_each_tau(results, _table)]
    if offers.FOREST.applies(results.study):
        return Section("Covariate effects", [_forest(results), *blocks], methods_text(results))
    return Section("Regression", blocks, methods_text(results))


def _coefficients(results: Results) -> list[Record]:
    """The reported model's terms, each with its kind, label and decimals; as ratios if the link is log."""
    chosen = results.select("coefficients", model=results.model, se_type=results.analysis.se)
    terms = {term["term"]: term for term in results.rows("terms")}
    rows = (as_ratios(chosen) if results.is_ratio else chosen).to_dict("records")
    for row in rows:
        row |= terms.get(row["term"], {"kind": "other"})
        row["label"] = _term_label(results, row)
        row["decimals"] = RATIO_DECIMALS if results.is_ratio else results.decimals
        if row["kind"] == "numeric":  # one unit may be a very small step
            row["decimals"] = max(row["decimals"], decimals_for(row["se"]))
    return rows


def _term_label(results: Results, term: Record) -> str:
    name = results.label(term.get("covariate", ""))
    match term["kind"]:
        case "intercept":
            return "Intercept"
        case "arm":
            return results.contrast(term["level"])
        case "level":
            level, reference = (
                level_label(results.study.labels, term["covariate"], term[key])
                for key in ("level", "reference")
            )
            return f"{name}: {level} vs {reference}"
        case "standardized":
            return f"{name}, per SD of {plain(float(format(term['scale'], '.3g')))}"
        case "numeric":
            return f"{name}, per unit"
    return str(term["term"])


def effect_scale(results: Results) -> str:
    if results.is_ratio:
        return f"Ratio of the {results.quantity} (log scale)"
    return f"Difference in the {results.quantity} ({results.unit})"


def _forest(results: Results) -> Figure:
    rows = [
        Estimate(
            row["label"],
            row["estimate"],
            row["lower"],
            row["upper"],
            row["decimals"],
            group="Treatment" if row["kind"] == "arm" else "Covariates",
            mark=stars(row["p_value"]),
            strong=row["kind"] == "arm",
        )
        for row in _coefficients(results)
        if row["kind"] != "intercept"
    ]
    standardized = (results.tables["terms"]["kind"] == "standardized").any()
    caption = (
        f"Effects in the adjusted regression, each with the other terms held fixed, with {results.level} "
        f"confidence intervals from {se_name(results.analysis.se)} standard errors."
        f"{' A diamond marks the reported result.' * bool(results.effects)}"
        f"{' SD: standard deviation of the covariate.' if standardized else ''}"
    )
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
    notes.append(
        f"Intervals (CI) and two-sided p-values use t on {coefficients[0]['df']} degrees of freedom."
    )
    rows = [
        Row(
            [
                row["label"],
                estimate_cell(row, row["decimals"]),
                fixed(row["se"], row["decimals"] + 1),
                p_value(row["p_value"]),
            ],
            strong=row["kind"] == "arm",
        )
        for row in coefficients
    ]
    return Table(
        offers.COEFFICIENTS.name,
        f"Coefficients of the {results.model} regression",
        [Column("Term", numeric=False), *map(Column, [*titles, "p-value"])],
        rows,
        [*notes, results.adjustment_note, results.arm_sizes],
        results.select("coefficients"),
        folded=True,
    )


def methods_text(results: Results) -> list[Paragraph]:
    analysis = results.analysis
    terms = ["an intercept", *(["arm"] if results.effects else []), *map(results.label, analysis.covariates)]
    fit = "unit working variance and the identity link, which is least squares"
    if analysis.link == "log":
        mean = "a working variance equal to the fitted mean (quasi-Poisson)"
        fit = f"{mean if analysis.variance == 'mean' else 'unit working variance'} and the log link"
    text = [f"The pseudo-values were regressed on {listed(terms)}, by an estimating equation with {fit}."]
    if results.effects:
        text.append(f"The reference is {results.arm_phrase(results.arms[0])}.")
    text += _coding(results)
    text.append(
        f"Standard errors are {se_name(analysis.se)}. The {results.level} confidence intervals and two-sided "
        "p-values use the t distribution on the residual degrees of freedom, and in the regression's own "
        "results none is adjusted for multiplicity."
    )
    if results.effects:
        text.append(
            "An arm's mean under the regression is the average of all subjects' predictions with that arm "
            "assigned. Its error counts both the fit and the sampling of any covariates"
            f"{', and its interval is formed on the logarithmic scale' * results.is_ratio}."
        )
    return [Paragraph(" ".join(text), "Regression.")]


def _coding(results: Results) -> list[str]:
    listed_too = any(map(results.study.subjects.ordered_levels, results.analysis.covariates))
    order = "the order of its derivation, or else in sorted order" if listed_too else "sorted order"
    rules = {
        "standardized": "Centred at the mean and divided by the sample standard deviation: {}.",
        "numeric": "Entered as recorded: {}.",
        "level": f"Entered as indicators against the first level in {order}: {{}}.",
    }
    text = []
    for kind, rule in rules.items():
        if names := dict.fromkeys(term["covariate"] for term in results.rows("terms", kind=kind)):
            text.append(rule.format(listed(map(results.label, names))))
    return text
