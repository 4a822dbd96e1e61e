from pseudomcf.report.model import Paragraph, find
from pseudomcf.report.simulation.page import simulation_document
from pseudomcf.report.simulation.sections import study_section
from pseudomcf.steps.documents import write_document
from pseudomcf.steps.task import Task


def run(task: Task) -> None:
    names, quick = task.settings["studies"], task.settings["quick"]
    sections = {name: study_section(name, task.tables(name)) for name in names}
    images = {path.stem: path.read_bytes() for name in names for path in task.files(name, "*.svg")}
    document = simulation_document(list(sections.values()), task.settings["seed"], quick)
    write_document(task, document, images, rtf=False)
    if quick:
        task.messages.append("Warning: --quick runs too few replicates for results to rely on.")
        return
    for name, section in sections.items():
        task.messages.extend(
            f"{name}: {one.text}" for one in find([section], Paragraph) if one.style == "headline"
        )
