"""The censoring model and its weights."""

from pseudomcf.config.editions import in_force
from pseudomcf.infer.for_display import as_ratios
from pseudomcf.labels import ARM
from pseudomcf.numbers import RATIO_DECIMALS, fixed, plain
from pseudomcf.report.further import weights_offers as offers
from pseudomcf.report.further.shared import TWO_SIDED, names
from pseudomcf.report.model import Block, Paragraph, Row, Section, Table
from pseudomcf.report.trial.results import Results
from pseudomcf.report.trial.tables import columns, effect_cells


def section(results: Results) -> Section:
    text = (
        "The pseudo-values are weighted for censoring, and with them the primary result and every "
        "regression. The curves and the nonparametric, augmented and stratified estimates are not."
    )
    blocks: list[Block] = [Paragraph(text), _weights(results), _model(results)]
    return Section("Censoring weights", blocks, [Paragraph(methods_text(results), "Censoring weights.")])


def _weights(results: Results) -> Table:
    data = results.in_arm_order(results.tables["censoring_weights"])
    rows = [
        Row(
            [
                results.arm_label(row["arm"]),
                f"{row['censored']} of {row['subjects']}",
                *(fixed(row[name], 2) for name in ("median_weight", "percentile_99", "largest_weight")),
                str(row["truncated"]),
                fixed(row["balance"], 3),
                fixed(row["effective_subjects"], 0),
            ],
            f"Up to {results.at(row['tau']).time}",
        )
        for row in data.to_dict("records")
    ]
    titles = ["Censored", "Median", "99th\npercentile", "Largest", "Truncated", "Balance", "Effective N"]
    notes = [
        "Each subject's weight at the end of their follow-up, or at the truncation time if that is earlier.",
        "Balance: the summed weights of those not censored, over the arm's size; it should be near 1. "
        "Effective N: the square of that sum, over the sum of the squared weights.",
        "The weights are adjusted for the terms of the censoring model.",
    ]
    return Table(offers.WEIGHTS.name, offers.WEIGHTS.title, columns("Arm", *titles), rows, notes, data)


def _by_arm(results: Results) -> bool:
    return bool(in_force("censoring_model", results.analysis.censoring_model) == "by_arm")


def _model(results: Results) -> Table:
    data = results.tables["censoring_model"]
    rows = []
    for row in as_ratios(data).to_dict("records"):
        group = f"Up to {results.at(row['tau']).time}"
        if _by_arm(results):
            group += f": {results.arm_label(row['arm'])}"
        rows.append(Row([results.names.term(row["term"]), *effect_cells(row, RATIO_DECIMALS)], group))
    header = columns("Term", f"Hazard ratio per unit ({results.ci})", "p-value")
    notes = ["Each term is adjusted for any others in its model.", TWO_SIDED]
    return Table(offers.MODEL.name, offers.MODEL.title, header, rows, notes, data, folded=True)


def methods_text(results: Results) -> str:
    analysis = results.analysis
    groups = list(dict.fromkeys([ARM, *analysis.within]))
    terms = [name for name in analysis.censoring_covariates if name not in groups]
    if terms:
        shared = "of each arm's own" if _by_arm(results) else "common to the arms"
        given = f"on {names(results, terms)}, with coefficients {shared} and"
    else:
        given = "without covariates, with"
    strata = " and ".join(map(results.label, groups))
    limit = analysis.max_censoring_weight
    truncated = f"truncated at {plain(limit)}" if limit else "not truncated"
    return (
        "Each event counts with the inverse of the subject's probability of being uncensored just before "
        "it, and a pseudo-value is the subject's weighted total. The probabilities are from a Cox model of "
        f"censoring before the truncation time {given} a baseline hazard for each {strata}. "
        f"Weights were {truncated}. Robust "
        "standard errors count the estimation of the baseline hazards, and take the Cox coefficients as "
        "known. Given these terms, censoring is assumed independent of the events, the terminal event and "
        "any other covariate."
    )
