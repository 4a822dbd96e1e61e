"""Write a document's figures, page and tables into a job's folder."""

from collections.abc import Iterable, Mapping

from pseudomcf.report.delimited import render_csv
from pseudomcf.report.html import render_html
from pseudomcf.report.model import Document, Figure, Table, find, in_folder
from pseudomcf.report.rtf import render_rtf
from pseudomcf.steps.task import Task


def write_figures(task: Task, figures: Iterable[Figure], heading: str, synthetic: bool) -> dict[str, bytes]:
    """Publish figures/NAME.pdf and .png, and return the SVG for the page by each figure's key."""
    from pseudomcf.report.images import draw_figure  # only jobs that draw load matplotlib

    images, incomplete = {}, False
    for figure in figures:
        drawn = draw_figure(figure, heading, synthetic)
        task.path(f"figures/{figure.name}.pdf").write_bytes(drawn.pdf)
        task.path(f"figures/{figure.name}.png").write_bytes(drawn.png)
        images[figure.key] = drawn.svg
        incomplete |= drawn.lacks_glyphs
    if incomplete:
        task.messages.append(
            "Note: some characters of the labels are in no font that the figures can use, so the PDF and PNG "
            "files show boxes for them. The report's own figures use the browser's fonts."
        )
    return images


def write_document(task: Task, document: Document, images: Mapping[str, bytes], rtf: bool = True) -> None:
    """Publish report.html, and each table as CSV and RTF."""
    task.path("report.html").write_bytes(render_html(document, images).encode())
    for number, table in enumerate(find(document.sections, Table), start=1):
        source = in_folder(table.folder, f"tables/{table.name}.csv")
        task.path(source).write_bytes(render_csv(table))
        if rtf:
            name = "-".join(filter(None, [f"table-{number:02}", table.folder, table.name]))
            task.path(f"rtf/{name}.rtf").write_bytes(render_rtf(table, number, document, source))
