"""The tables and figures that several simulation studies share."""

from collections.abc import Sequence

import pandas as pd

from pseudomcf.numbers import decimals_for, fixed, plain
from pseudomcf.report.model import Block, Column, Figure, Row, Table
from pseudomcf.report.simulation.panels import Panels
from pseudomcf.report.simulation.words import phrase, title, value

INTERVALS = "Bars are 95% Monte Carlo intervals."


def measure_table(
    name: str,
    heading: str,
    data: pd.DataFrame,
    labels: Sequence[str],
    measures: Sequence[str],
    folded: bool = False,
) -> Table:
    """A row for each row of `data`, grouped by its estimand and tau. A column se_type is shown too."""
    if "se_type" in data:
        labels = [*labels, "se_type"]
    measure_cells = [_with_error(data, measure) for measure in measures]
    by_target: dict[str, list[Row]] = {}
    for position, record in enumerate(data.to_dict("records")):
        target = f"{phrase('estimand', record['estimand'])} at {plain(record['tau'])}"
        cells = [value(label, record[label]) for label in labels]
        cells += [column[position] for column in measure_cells]
        by_target.setdefault(target, []).append(Row(cells, target))
    rows = [row for group in by_target.values() for row in group]

    columns = [Column(title(label), numeric=False) for label in labels]
    columns += [Column(title(measure)) for measure in measures]
    note = (
        f"{data['replicates'].min():,} simulated trials a row. Monte Carlo standard errors are in brackets."
    )
    return Table(name, heading, columns, rows, [note], data, folded)


def _with_error(data: pd.DataFrame, measure: str) -> list[str]:
    if f"{measure}_mcse" not in data:
        decimals = 2 if measure == "z" else 4
        return [fixed(one, decimals) for one in data[measure]]
    errors = data[f"{measure}_mcse"]
    decimals = decimals_for(errors.max())
    return [
        f"{fixed(one, decimals)} ({fixed(error, decimals)})"
        for one, error in zip(data[measure], errors, strict=True)
    ]


def performance_table(name: str, data: pd.DataFrame) -> Table:
    labels = [label for label in ("parameter", "rate_ratio", "frailty", "n_per_arm", "term") if label in data]
    measures = ["bias", "empirical_se", "rms_se", "coverage"]
    return measure_table(name, "Bias, standard errors and coverage", data, labels, measures, folded=True)


def accuracy_figures(name: str, subject: str, data: pd.DataFrame, row: str, x: str) -> list[Block]:
    data = data[data["se_type"] == "model"]
    return [
        Figure(
            f"{name}-error",
            f"Estimate less truth, for {subject}. Boxes show the quartiles, whiskers the 5th and 95th "
            f"percentiles.",
            Panels(
                data,
                row=row,
                column="tau",
                series="n_per_arm",
                x=x,
                y="error_p50",
                kind="boxes",
                reference=0.0,
            ),
        ),
        Figure(
            f"{name}-coverage",
            f"Coverage of model-based 95% intervals, for {subject}. {INTERVALS}",
            Panels(
                data,
                row=row,
                column="tau",
                series="n_per_arm",
                x=x,
                y="coverage",
                kind="points",
                reference=0.95,
            ),
        ),
    ]


def coefficient_blocks(name: str, data: pd.DataFrame) -> list[Block]:
    """For a study that varies one parameter at a time."""
    with_ratio = data["parameter"] + " " + data["rate_ratio"].map(plain)
    effect = with_ratio.where(data["parameter"] != "none", "none")
    blocks: list[Block] = []
    for estimand in data["estimand"].unique():
        part = data.assign(effect=effect)[data["estimand"] == estimand]
        subject = f"the coefficients of the {estimand.upper()}"
        blocks += accuracy_figures(f"{name}-{estimand}", subject, part, "term", "effect")
    return [*blocks, performance_table(name, data)]
