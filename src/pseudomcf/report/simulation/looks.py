"""Looks on the pages of simulations: when a planned trial stops, and the study of their type I error."""

import pandas as pd

from pseudomcf.config.simulation import PowerPlan
from pseudomcf.numbers import fixed, plain
from pseudomcf.report.model import Block, Column, Row, Table
from pseudomcf.simulate.scenarios import StudyTables
from pseudomcf.simulate.truth import true_effects


def stopping_sentence(stopping: pd.DataFrame, model: str, subjects: int) -> str:
    rows = stopping[(stopping["model"] == model) & (stopping["subjects"] == subjects)]
    chances = [f"{fixed(100 * row['stopping'], 1)}% at look {row['look']}" for row in rows.to_dict("records")]
    return f"Chance of stopping with success: {', '.join(chances)}."


def stopping_table(plan: PowerPlan, stopping: pd.DataFrame, scale: str) -> Table:
    """`scale` is that of the effect: difference or ratio."""
    unadjusted_first = stopping.sort_values("model", ascending=False, kind="stable")
    rows = []
    for record in unadjusted_first.to_dict("records"):
        truth = true_effects(plan.trial, plan.estimand, record["tau"])[scale]
        cells = [plain(record[name]) for name in ("look", "time", "fraction", "tau")]
        cells += [f"{truth:.4g}", fixed(record["enrolled"], 0)]
        cells += [fixed(record[name], 3) for name in ("stopping", "stopping_mcse", "power", "not_analysable")]
        rows.append(Row(cells, f"{record['model'].capitalize()}, {record['subjects']} subjects"))
    titles = ["Look", "Time", "Fraction", "Tau", f"True {scale}", "Enrolled"]
    titles += ["Stops here", "Monte Carlo SE", "Has stopped", "Not analysable"]
    notes = [
        "A trial stops with success at the first look that crosses its boundary, and never for futility or "
        "harm. Each trial's boundaries come from its own estimate of the looks' correlation. Enrolled is the "
        "expected number of subjects who have entered."
    ]
    if stopping["tau"].nunique() > 1:
        notes.append("Tau differs between the looks, and so does the estimand.")
    columns = [Column(title) for title in titles]
    return Table("stopping", "The chance of stopping at each look", columns, rows, notes, stopping)


def error_rate_blocks(tables: StudyTables) -> list[Block]:
    summary = tables["summary"]
    rows = []
    for record in summary.to_dict("records"):
        percents = [fixed(100 * record[name], 2) for name in ("rejection", "rejection_mcse")]
        rows.append(Row([record["test"], *percents], record["design"]))
    columns = [Column("Test", numeric=False), Column("Type I error, %"), Column("Monte Carlo SE")]
    note = (
        f"All rows are from the same {summary['replicates'].min():,} simulated trials. An error is to reject "
        "a true hypothesis at any look, and should happen in at most 2.5% of them."
    )
    return [Table("looks", "Type I error over three looks", columns, rows, [note], summary)]
