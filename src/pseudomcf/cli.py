"""The `pseudomcf` command."""

import importlib
import pkgutil
from typing import Any

import click

from pseudomcf import commands
from pseudomcf.errors import PseudomcfError
from pseudomcf.pipeline.faults import describe


class _Commands(click.Group):
    """Each module of `pseudomcf.commands` holds the subcommand of its own name."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        module = importlib.import_module(f"{commands.__name__}.{cmd_name}")
        command: click.Command = getattr(module, cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except PseudomcfError as error:
            raise click.ClickException(str(error)) from error
        except BrokenPipeError:
            raise
        except OSError as error:
            raise click.ClickException(describe(error)) from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="pseudomcf")
def main() -> None:
    """Reanalyse a trial whose patients can have several events.

    Start with `pseudomcf init DIR --example udca`, then `pseudomcf run DIR/config.yaml`.
    """
