from collections.abc import Sequence
from pathlib import Path

import click

from pseudomcf.launch_options import config_argument, launch_options, output_option


@click.command(short_help="Analyse a trial and write its report.")
@config_argument
@output_option
@launch_options
def run(
    config: Path, output: Path | None, cores: int | None, verbose: bool, snakemake_args: Sequence[str]
) -> None:
    """Run the whole analysis that CONFIG describes. Only steps whose data, settings or code changed rerun."""
    from pseudomcf.pipeline.launch import launch
    from pseudomcf.pipeline.trial_plan import plan_trial

    launch(plan_trial(config, output), cores, snakemake_args, verbose)
