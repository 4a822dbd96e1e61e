import click

import pseudomcf


@click.command()
def snakefile() -> None:
    """Print the path of the workflow's Snakefile."""
    click.echo(pseudomcf.SNAKEFILE)
