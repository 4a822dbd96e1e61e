import os
import shlex
from pathlib import Path

import click

from pseudomcf.errors import RunError
from pseudomcf.resources import EXAMPLES, starter_files


@click.command(short_help="Write a config to start from, or an example with its data.")
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--example", type=click.Choice(EXAMPLES), help="bladder and udca are real trials; oratorio is synthetic."
)
def init(folder: Path, example: str | None) -> None:
    """Write a commented config.yaml into DIR, and its JSON Schema for editors. No file is overwritten."""
    files = {folder / name: content for name, content in starter_files(example).items()}
    new = {path: content for path, content in files.items() if not _holds(path, content)}
    taken = [path for path in new if os.path.lexists(path)]
    if taken:
        raise RunError(f"{path} already exists. Move it, or choose another folder." for path in taken)
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in new.items():
        path.write_bytes(content)
    config = shlex.quote(str(folder / "config.yaml"))
    click.echo(f"{folder} now holds {', '.join(path.name for path in files)}.")
    if example:
        click.echo(f"Next: pseudomcf run {config}")
    else:
        click.echo(f"Next: put your file and column names in the config, then pseudomcf check {config}")


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content
