import pandas as pd

from pseudomcf.report.model import Figure, find
from pseudomcf.report.simulation.sections import study_section
from pseudomcf.simulate.study import load_study
from pseudomcf.steps.documents import write_figures
from pseudomcf.steps.task import Task


def run(task: Task) -> None:
    def rows_of(scenario: int) -> pd.DataFrame:
        return pd.concat(
            map(pd.read_parquet, task.files("trials", f"{scenario}-*.parquet")), ignore_index=True
        )

    name = task.settings["study"]
    tables = load_study(name).tables(rows_of)
    task.write(tables)
    section = study_section(name, tables)
    for key, image in write_figures(task, find([section], Figure), section.heading, synthetic=True).items():
        task.path(f"{key}.svg", public=False).write_bytes(image)
