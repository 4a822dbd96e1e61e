"""Write a document's figures, page and tables into a job's folder."""

from collections.abc import Iterable, Mapping, Sequence

from pseudomcf.config.outputs import file_stem
from pseudomcf.folders import REPORT, Folder
from pseudomcf.report.delimited import render_csv
from pseudomcf.report.html import render_html
from pseudomcf.report.model import Document, Figure, Table, find
from pseudomcf.report.rtf import Sheet, render_rtf
from pseudomcf.steps.task import Task


def write_figures(task: Task, figures: Iterable[Figure], heading: str, banner: str) -> dict[str, bytes]:
    """Publish figures/NAME.pdf and .png, and return the SVG for the page by each figure's key."""
    from pseudomcf.report.images import draw_figure  # only jobs that draw load matplotlib

    images = {}
    incomplete = False
    for figure in figures:
        drawn = draw_figure(figure, heading, banner)
        task.path_in(Folder.FIGURES, f"{figure.name}.pdf").write_bytes(drawn.pdf)
        task.path_in(Folder.FIGURES, f"{figure.name}.png").write_bytes(drawn.png)
        images[figure.key] = drawn.svg
        incomplete |= drawn.lacks_glyphs
    if incomplete:
        task.tell(
            "Note: some characters of the labels are in no font that the figures can use, so the PDF and PNG "
            "files show boxes for them. The report's own figures use the browser's fonts."
        )
    return images


def write_document(task: Task, document: Document, images: Mapping[str, bytes], rtf: bool = True) -> None:
    """Publish report.html, and each table as CSV and RTF."""
    task.path(REPORT).write_bytes(render_html(document, images).encode())
    for number, table in enumerate(find(document.sections, Table), start=1):
        task.path_in(Folder.TABLES, f"{table.name}.csv", within=table.folder).write_bytes(render_csv(table))
        if rtf:
            sheet = Sheet.of_table(f"Table {number}", table)
            name = "-".join(filter(None, [f"table-{number:02}", table.folder, table.name]))
            task.path_in(Folder.RTF, f"{name}.rtf").write_bytes(render_rtf([sheet], document))


def write_outputs(task: Task, document: Document, sheets: Sequence[Sheet]) -> None:
    """Publish the sponsor's outputs, each under its number and all as one file."""
    for sheet in sheets:
        path = task.path_in(Folder.OUTPUTS, f"{file_stem(sheet.number)}.rtf")
        path.write_bytes(render_rtf([sheet], document))
    if sheets:
        task.path_in(Folder.OUTPUTS, "all.rtf").write_bytes(render_rtf(sheets, document))
    absent = [sheet.number for sheet in sheets if isinstance(sheet.body, str)]
    if absent:
        cut = task.settings["cut"]
        place = f" ({cut})" if cut else ""
        task.tell(f"Note{place}: these data give no {', '.join(absent)}; each one's page says so.")
