from pathlib import Path

import click

from pseudomcf.errors import DataError


@click.command(short_help="List the problems of a config and its data.")
@click.argument("config", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def check(config: Path) -> None:
    """List the problems of CONFIG and its data, and a run's warnings. Nothing is written.

    The config's problems come first. Once it is valid, those of all files come together, with those of each
    analysis whose own files are sound. Mending one can reveal another.
    """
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
