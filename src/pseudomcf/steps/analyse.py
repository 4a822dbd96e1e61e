"""Run the analysis that has the rule's name."""

from pseudomcf.analyses.registry import MODULES, TABLES, run_analysis
from pseudomcf.infer.trial import Trial
from pseudomcf.steps.task import Task


def run(task: Task) -> None:
    given = task.tables()
    trial = Trial.of_analysis(given, task.settings["components"], task.settings["time_unit"])
    settings = MODULES[task.rule].Settings.model_validate(task.settings["analysis"])
    for name, table in run_analysis(task.rule, trial, settings, given).items():
        if name == "review":
            task.review(table)
        else:
            task.write({name: table}, TABLES[name].public)
