"""The steps of `pseudomcf simulate`."""

import pandas as pd

from pseudomcf.marks import SYNTHETIC
from pseudomcf.report.model import Figure, Paragraph, find
from pseudomcf.report.simulation.page import simulation_document
from pseudomcf.report.simulation.sections import study_section
from pseudomcf.simulate.scenarios import Chunk, load_study
from pseudomcf.steps.documents import write_document, write_figures
from pseudomcf.steps.task import Task


def trials(task: Task) -> None:
    name = task.settings["study"]
    for chunk in map(Chunk._make, task.settings["chunks"]):
        rows = load_study(name).run(name, chunk, task.settings["seed"])
        task.write({f"{chunk.scenario}-{chunk.number:05}": rows}, public=False)


def summary(task: Task) -> None:
    def rows_of(scenario: int) -> pd.DataFrame:
        chunks = [path for path in task.files() if path.match(f"{scenario}-*.parquet")]
        return pd.concat(map(pd.read_parquet, chunks), ignore_index=True)

    name = task.settings["study"]
    tables = load_study(name).tables(rows_of)
    task.write(tables)
    section = study_section(name, tables)
    images = write_figures(task, find([section], Figure), section.heading, SYNTHETIC)
    for key, image in images.items():
        task.path(f"{key}.svg", public=False).write_bytes(image)


def report(task: Task) -> None:
    quick = task.settings["quick"]
    sections = {name: study_section(name, task.tables(name)) for name in task.settings["studies"]}
    images = {path.stem: path.read_bytes() for path in task.files() if path.suffix == ".svg"}
    document = simulation_document(list(sections.values()), task.settings["seed"], quick)
    write_document(task, document, images, rtf=False)
    if quick:
        task.warn("Warning: --quick runs too few replicates for results to rely on.")
        return
    for name, section in sections.items():
        for paragraph in find([section], Paragraph):
            if paragraph.style == "headline":
                task.tell(f"{name}: {paragraph.text}")
