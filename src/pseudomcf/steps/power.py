"""The steps of `pseudomcf power`."""

import pandas as pd

from pseudomcf.config.simulation import PowerPlan
from pseudomcf.marks import SYNTHETIC
from pseudomcf.report.model import Figure, find
from pseudomcf.report.simulation.planning import conclusions, power_document
from pseudomcf.simulate.planning import power_at, sample_sizes
from pseudomcf.steps.documents import write_document, write_figures
from pseudomcf.steps.task import Task


def trials(task: Task) -> None:
    plan = PowerPlan.model_validate(task.settings)
    task.write({"power": power_at(plan, plan.subjects[0])}, public=False)


def report(task: Task) -> None:
    plan = PowerPlan.model_validate(task.settings)
    curve = pd.concat(map(pd.read_parquet, task.files()), ignore_index=True)
    sizes = sample_sizes(plan, curve)
    task.write({"power": curve, "sample_size": sizes})
    document = power_document(plan, curve, sizes)
    _, heading = document.facts[0]
    images = write_figures(task, find(document.sections, Figure), heading, SYNTHETIC)
    write_document(task, document, images)
    for paragraph in conclusions(plan, curve, sizes):
        task.tell(paragraph.text)
