from pathlib import Path

import click

_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


@click.command(short_help="Show what changed between two data cuts.")
@click.argument("old", type=_FOLDER)
@click.argument("new", type=_FOLDER)
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    default="diff.html",
    show_default=True,
    help="The page that lists every change.",
)
def diff(old: Path, new: Path, output: Path) -> None:
    """Compare the subjects, events, settings and estimates of OLD and NEW.

    Each is a results folder, or the folder of one cut, such as results/interim. Two results with several cuts
    are compared cut by cut.
    """
    from pseudomcf.diff.compare import compare_results
    from pseudomcf.diff.output import require_replaceable, write_page
    from pseudomcf.report.diff.page import diff_document
    from pseudomcf.report.diff.summary import summary_lines
    from pseudomcf.report.html import render_html

    require_replaceable(output)
    changes = compare_results(old, new)
    write_page(output, render_html(diff_document(changes)))
    for line in summary_lines(changes):
        click.echo(line)
    click.echo(f"Every change, with subject-level data: {output}")
