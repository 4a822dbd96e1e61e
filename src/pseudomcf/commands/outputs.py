from pathlib import Path

import click


@click.command(short_help="List the names of a config's tables and figures.")
@click.argument("config", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def outputs(config: Path) -> None:
    """List the tables and figures that CONFIG can give, by the names that its `outputs` takes.

    Those already in `outputs` show their numbers. No data are read.
    """
    from pseudomcf.config.loader import load_config
    from pseudomcf.config.outputs import kind_of
    from pseudomcf.config.study import Study
    from pseudomcf.report.catalogue import catalogue

    study = load_config(config, Study)
    entries = {key: entry for key, entry in catalogue(study).items() if not entry.lacks}
    width = max(len(name) for _, name in entries)
    for key, entry in entries.items():
        numbers = [number for number, one in study.outputs.items() if (kind_of(number), one.name) == key]
        chosen = f"  [{', '.join(numbers)}]" if numbers else ""
        click.echo(f"{entry.kind:7}  {entry.name:{width}}  {entry.title}{chosen}")
