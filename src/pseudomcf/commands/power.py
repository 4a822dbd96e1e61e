from collections.abc import Sequence
from pathlib import Path

import click

from pseudomcf.launch_options import config_argument, launch_options, output_option


@click.command(short_help="Find the sample size of a trial by simulation.")
@config_argument
@output_option
@launch_options
def power(
    config: Path, output: Path | None, cores: int | None, verbose: bool, snakemake_args: Sequence[str]
) -> None:
    """Simulate the trial that CONFIG describes at several sizes, and find the smallest with enough power."""
    from pseudomcf.pipeline.launch import launch
    from pseudomcf.pipeline.simulation_plan import plan_power

    launch(plan_power(config, output), cores, snakemake_args, verbose)
