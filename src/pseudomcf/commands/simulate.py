from collections.abc import Sequence
from pathlib import Path

import click

from pseudomcf.launch_options import launch_options
from pseudomcf.simulate.catalogue import CHOICES


@click.command(short_help="Run the simulation studies.")
@click.option(
    "--study",
    "studies",
    type=click.Choice(CHOICES),
    multiple=True,
    default=["all"],
    help="A study, or a group of them such as `paper`. May be repeated [default: all].",
)
@click.option(
    "--output", type=click.Path(file_okay=False, path_type=Path), required=True, help="Results folder."
)
@click.option("--quick", is_flag=True, help="Few replicates, to see that it runs.")
@click.option("--seed", type=click.IntRange(min=0), default=1, show_default=True, help="Seed of every study.")
@launch_options
def simulate(
    studies: Sequence[str],
    output: Path,
    quick: bool,
    seed: int,
    cores: int | None,
    verbose: bool,
    snakemake_args: Sequence[str],
) -> None:
    """Run simulation studies on synthetic trials, and gather them in one report.

    Studies that the folder already holds are kept, and brought up to date. An interrupted run resumes.
    """
    from pseudomcf.pipeline.launch import launch
    from pseudomcf.pipeline.simulation_plan import plan_simulation

    launch(plan_simulation(studies, output, seed, quick), cores, snakemake_args, verbose)
