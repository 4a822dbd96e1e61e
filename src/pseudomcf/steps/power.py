"""The steps of `pseudomcf power`."""

import pandas as pd

from pseudomcf.config.simulation import PowerPlan
from pseudomcf.marks import SYNTHETIC
from pseudomcf.report.model import Figure, find
from pseudomcf.report.simulation.planning import conclusions, power_document
from pseudomcf.simulate.planning import power_at, size_trial
from pseudomcf.steps.documents import write_document, write_figures
from pseudomcf.steps.task import Task


def trials(task: Task) -> None:
    plan = PowerPlan.model_validate(task.settings)
    task.write({"power": power_at(plan, plan.subjects[0])}, public=False)


def report(task: Task) -> None:
    plan = PowerPlan.model_validate(task.settings)
    listed = pd.concat(map(pd.read_parquet, task.files()), ignore_index=True)
    sizing = size_trial(plan, listed)
    task.write({"power": sizing.curve, "sample_size": sizing.sizes})
    if sizing.stopping is not None:
        task.write({"stopping": sizing.stopping})
    document = power_document(plan, sizing)
    _, heading = document.facts[0]
    images = write_figures(task, find(document.sections, Figure), heading, SYNTHETIC)
    write_document(task, document, images)
    for paragraph in conclusions(plan, sizing):
        task.tell(paragraph.text)
