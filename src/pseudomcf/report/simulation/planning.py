"""The page of a sample-size calculation."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from pseudomcf.config.simulation import PowerPlan
from pseudomcf.marks import SYNTHETIC
from pseudomcf.numbers import fixed, plain
from pseudomcf.report.model import Block, Column, Document, Figure, Paragraph, Row, Section, Table
from pseudomcf.report.simulation.blocks import INTERVALS
from pseudomcf.report.simulation.words import SE_NAMES, title

if TYPE_CHECKING:
    from pseudomcf.report.canvas import Canvas


@dataclass(frozen=True)
class PowerCurve:
    curve: pd.DataFrame
    sizes: pd.DataFrame

    def __call__(self, canvas: "Canvas") -> None:
        left = 0.75
        width = 6.0
        height = 3.0
        canvas.legend(list(self.sizes["model"]), left)
        axes = canvas.axes(left, width, height)
        for index, found in enumerate(self.sizes.to_dict("records")):
            part = self.curve[self.curve["model"] == found["model"]]
            style = canvas.series(index)
            margin = 1.96 * part["power_mcse"]
            axes.plot(part["subjects"], part["power"], marker="o", markersize=3, **style)
            axes.vlines(part["subjects"], part["power"] - margin, part["power"] + margin, style["color"])
            if pd.notna(found["subjects"]):
                axes.vlines(found["subjects"], 0, found["target_power"], linewidth=0.8, **style)
        axes.axhline(self.sizes["target_power"].iloc[0], color=canvas.soft, linewidth=0.7, zorder=1)
        axes.set(ylim=(0, 1.02), ylabel="Power")
        axes.grid(axis="y")
        canvas.top += height
        canvas.label_below("Subjects in both arms together", left, width)


def _scale(plan: PowerPlan) -> str:
    return "ratio" if plan.link == "log" else "difference"


def _test(plan: PowerPlan) -> str:
    if plan.margin is None:
        return f"two-sided, level {plain(plan.alpha)}"
    return f"non-inferiority, margin {plain(plan.margin)}, one-sided, level {plain(plan.alpha / 2)}"


def conclusions(plan: PowerPlan, curve: pd.DataFrame, sizes: pd.DataFrame) -> list[Paragraph]:
    target = f"{plain(100 * plan.target_power)}% power"
    if plan.margin is not None:
        target += f" to show non-inferiority at a {_scale(plan)} of {plain(plan.margin)}"
    lines = []
    for row in sizes.to_dict("records"):
        if pd.isna(row["subjects"]):
            text = f"no listed size reaches {target}. Add larger sizes to `subjects`."
        else:
            text = (
                f"{row['subjects']} subjects ({row['active']} active, {row['control']} control) reach "
                f"{target}; Monte Carlo standard error {fixed(row['subjects_mcse'], 0)} subjects."
            )
        lines.append(Paragraph(f"{row['model'].capitalize()}: {text}", style="headline"))
    return lines + [Paragraph(f"Warning: {text}", style="warning") for text in _warnings(plan, curve, sizes)]


def _warnings(plan: PowerPlan, curve: pd.DataFrame, sizes: pd.DataFrame) -> list[str]:
    found = []
    difference = sizes["difference"].iloc[0]
    if plan.margin is not None:
        if sizes[_scale(plan)].iloc[0] >= plan.margin * (1 - 1e-9):
            found.append(
                "the true effect is not below the margin, so what is shown as power is a type I error."
            )
    elif difference == 0:
        found.append("the arms do not differ, so what is shown as power is the type I error.")
    elif difference > 0:
        found.append("the active arm has more events than the control arm under these settings.")

    share = curve["not_analysable"].max()
    if share > 0.01:
        cause = "no events" if plan.link == "identity" else "too few events for the log link"
        found.append(
            f"up to {fixed(100 * share, 0)}% of trials have {cause} or an arm not followed up to tau. "
            "They count as failures."
        )

    dropout = plan.trial.dropout
    depends_on_covariate = dropout.covariate_ratio != 1 or dropout.interaction_ratio != 1
    if dropout.rate > 0 and dropout.arm_ratio != 1 and not plan.within:
        found.append("dropout differs by arm, which biases pooled pseudo-values. Set `within: [arm]`.")
    if dropout.rate > 0 and depends_on_covariate:
        found.append("dropout depends on the covariate, which may bias these unweighted analyses.")
    if plan.se == "model" and plan.trial.allocation != 1:
        found.append("model-based standard errors are unreliable with unequal arms. Set `se: hc3`.")
    return found


def power_document(plan: PowerPlan, curve: pd.DataFrame, sizes: pd.DataFrame) -> Document:
    caption = f"Power against sample size. Upright lines mark the sizes that reach the target. {INTERVALS}"
    blocks: list[Block] = [
        *conclusions(plan, curve, sizes),
        Figure("power", caption, PowerCurve(curve, sizes)),
    ]
    facts = [
        ("Estimand", f"{plan.estimand.upper()} at {plain(plan.tau)}"),
        (f"True {_scale(plan)}", f"{sizes[_scale(plan)].iloc[0]:.4g}"),
        ("Test", f"{_test(plan)}, {SE_NAMES[plan.se]}"),
        ("Link", f"log, working variance {plan.variance}" if plan.link == "log" else "identity"),
        ("Pseudo-values", "within arm" if plan.within else "pooled"),
        ("Ties", plan.ties),
        ("Trials a size", f"{plan.replicates:,}"),
        ("Seed", str(plan.seed)),
    ]
    sections = [
        Section("Result", [*blocks, _power_table(curve)]),
        Section("Assumptions", [_assumptions(plan)]),
    ]
    return Document("Sample size", sections, facts=facts, banner=SYNTHETIC)


def _power_table(curve: pd.DataFrame) -> Table:
    counts = ["subjects", "active", "control"]
    shares = ["power", "power_mcse", "not_analysable"]
    unadjusted_first = curve.sort_values("model", ascending=False, kind="stable")
    rows = []
    for record in unadjusted_first.to_dict("records"):
        cells = [str(record[name]) for name in counts]
        cells += [fixed(record[name], 3) for name in shares]
        rows.append(Row(cells, record["model"].capitalize()))
    columns = [Column(title(name)) for name in counts + shares]
    note = "Both models are fitted to the same trials. The adjusted one adds the covariate to the arm."
    return Table("power", "Power at each size", columns, rows, [note], curve)


def _assumptions(plan: PowerPlan) -> Table:
    settings = pd.json_normalize(plan.trial.model_dump()).iloc[0].sort_index()
    rows = [Row([str(name), plain(given)]) for name, given in settings.items()]
    columns = [Column("Setting", numeric=False), Column("Value")]
    return Table("assumptions", "The simulated trial", columns, rows)
