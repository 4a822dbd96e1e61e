"""The page of a sample-size calculation."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from pseudomcf.config.looks import Spending
from pseudomcf.config.simulation import PowerPlan
from pseudomcf.marks import SYNTHETIC
from pseudomcf.numbers import fixed, plain
from pseudomcf.report.model import Block, Column, Document, Figure, Paragraph, Row, Section, Table
from pseudomcf.report.simulation.blocks import INTERVALS
from pseudomcf.report.simulation.looks import stopping_sentence, stopping_table
from pseudomcf.report.simulation.words import SE_NAMES, title
from pseudomcf.simulate.planning import Sizing

if TYPE_CHECKING:
    from pseudomcf.report.canvas import Canvas

_NEGLIGIBLE = 0.01  # a share of trials that cannot be analysed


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
    one_sided = f"one-sided, level {plain(plan.alpha / 2)}"
    if plan.margin is not None:
        return f"non-inferiority, margin {plain(plan.margin)}, {one_sided}"
    if plan.looks:
        return f"benefit, {one_sided}"
    return f"two-sided, level {plain(plan.alpha)}"


def _spending(spending: Spending) -> str:
    return spending if isinstance(spending, str) else f"gamma {plain(spending.gamma)}"


def conclusions(plan: PowerPlan, sizing: Sizing) -> list[Paragraph]:
    target = f"{plain(100 * plan.target_power)}% power"
    if plan.margin is not None:
        target += f" to show non-inferiority at a {_scale(plan)} of {plain(plan.margin)}"
    lines = []
    for row in sizing.sizes.to_dict("records"):
        if pd.isna(row["subjects"]):
            text = f"no listed size reaches {target}. Add larger sizes to `subjects`."
        else:
            text = (
                f"{row['subjects']} subjects ({row['active']} active, {row['control']} control) reach "
                f"{target}; Monte Carlo standard error {fixed(row['subjects_mcse'], 0)} subjects."
            )
            if sizing.stopping is not None:
                text += f" {stopping_sentence(sizing.stopping, row['model'], row['subjects'])}"
        lines.append(Paragraph(f"{row['model'].capitalize()}: {text}", style="headline"))
    return lines + [Paragraph(f"Warning: {text}", style="warning") for text in _warnings(plan, sizing)]


def _warnings(plan: PowerPlan, sizing: Sizing) -> list[str]:
    found = []
    sizes = sizing.sizes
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

    found += _not_analysable(plan, sizing)
    if plan.looks and plan.looks[-1].fraction < 1:
        found.append(
            f"the last look has the fraction {plain(plan.looks[-1].fraction)}, which leaves part of the "
            "level unspent. Set it to 1."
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


def _not_analysable(plan: PowerPlan, sizing: Sizing) -> list[str]:
    lack = "no events" if plan.link == "identity" else "too few events for the log link"

    def fact(share: float) -> str:
        return f"up to {fixed(100 * share, 0)}% of trials have {lack} or an arm not followed up to tau"

    if sizing.stopping is None:
        share = sizing.curve["not_analysable"].max()
        return [f"{fact(share)}. They count as failures."] if share > _NEGLIGIBLE else []
    by_look = sizing.stopping.groupby("look")["not_analysable"].max()
    return [
        f"at look {look}, {fact(share)}, or too few subjects. They cannot stop there. Give that look a "
        "lower tau or a later time."
        for look, share in by_look[by_look > _NEGLIGIBLE].items()
    ]


def power_document(plan: PowerPlan, sizing: Sizing) -> Document:
    curve, sizes, stopping = sizing
    caption = f"Power against sample size. Upright lines mark the sizes that reach the target. {INTERVALS}"
    blocks: list[Block] = [
        *conclusions(plan, sizing),
        Figure("power", caption, PowerCurve(curve, sizes)),
        _power_table(curve),
    ]
    if stopping is not None:
        blocks.append(stopping_table(plan, stopping, _scale(plan)))
    facts = [
        ("Estimand", f"{plan.estimand.upper()} at {plain(plan.final_tau)}"),
        (f"True {_scale(plan)}", f"{sizes[_scale(plan)].iloc[0]:.4g}"),
        ("Test", f"{_test(plan)}, {SE_NAMES[plan.se]}"),
        ("Link", f"log, working variance {plan.variance}" if plan.link == "log" else "identity"),
        ("Pseudo-values", "within arm" if plan.within else "pooled"),
        ("Ties", plan.ties),
        ("Trials a size", f"{plan.replicates:,}"),
        ("Seed", str(plan.seed)),
    ]
    if plan.spending is not None:
        facts += [("Looks", str(len(plan.looks))), ("Spending", _spending(plan.spending))]
    sections = [
        Section("Result", blocks),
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
