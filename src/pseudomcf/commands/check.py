from pathlib import Path

import click

from pseudomcf.errors import DataError


@click.command(short_help="List every problem of a config and its data.")
@click.argument("config", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def check(config: Path) -> None:
    """Validate CONFIG and its data, and list every problem at once. Nothing is written."""
    from pseudomcf.numbers import counted
    from pseudomcf.pipeline.check import check_study

    checked = check_study(config)
    for line in checked.summary:
        click.echo(line)
    for line in checked.warnings:
        click.echo(f"Warning: {line}", err=True)
    if checked.problems:
        heading = f"{counted(len(checked.problems), 'problem')} found."
        raise DataError([heading, *(f"- {problem}" for problem in checked.problems)])
    if checked.warnings:
        click.echo(f"No errors, but {counted(len(checked.warnings), 'warning')} to read.")
    else:
        click.echo("No problems found.")
