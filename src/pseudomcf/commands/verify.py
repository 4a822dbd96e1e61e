from pathlib import Path

import click

from pseudomcf.errors import DataError


@click.command(short_help="Check results against their manifest.")
@click.argument("results", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--outputs-only", is_flag=True, help="Skip the config and data, as for results sent without them."
)
def verify(results: Path, outputs_only: bool) -> None:
    """Name the outputs, data and config of RESULTS that no longer match its manifest."""
    from pseudomcf.store.verify import verify_results

    verdict = verify_results(results, with_inputs=not outputs_only)
    for note in verdict.notes:
        click.echo(f"Note: {note}")
    if verdict.mismatches:
        heading = f"Files that no longer match the manifest: {len(verdict.mismatches)} of {verdict.checked}."
        raise DataError([heading, *(f"- {line}" for line in verdict.mismatches)])
    click.echo(f"All {verdict.checked} files match the manifest.")
