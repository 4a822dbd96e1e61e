from pathlib import Path

import click

_FORMATS = (".png", ".svg", ".pdf")


@click.command(short_help="Show why a subject had, or did not have, an event.")
@click.argument("config", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("subject")
@click.option(
    "--analysis", metavar="NAME", help="An endpoint or an entry of `analyses`.  [default: the first]"
)
@click.option("--cut", metavar="NAME", help="The data cut, if the config has several.")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also draw the timeline, to a .png, .svg or .pdf file.",
)
def explain(config: Path, subject: str, analysis: str | None, cut: str | None, plot: Path | None) -> None:
    """Print what the derivation in CONFIG makes of each row of SUBJECT, with its file and row.

    The data are read afresh, so no run is needed. The output is subject-level data.
    """
    if plot and plot.suffix.lower() not in _FORMATS:
        raise click.BadParameter(f"{plot} must end in .png, .svg or .pdf.", param_hint="--plot")
    from pseudomcf.explain.subject import explain_subject
    from pseudomcf.explain.text import explanation_lines

    told = explain_subject(config, subject, analysis, cut)
    for line in explanation_lines(told):
        click.echo(line)
    if plot is None:
        return
    if told.end is None:
        raise click.ClickException(f"{plot} was not written: a subject who is not analysed has no timeline.")
    from pseudomcf.report.images import draw_figure
    from pseudomcf.report.model import Figure
    from pseudomcf.report.plots.timeline import Timeline

    drawn = draw_figure(Figure("timeline", "", Timeline(told)), told.heading, told.banner)
    suffix = plot.suffix.lower()
    files = {".png": drawn.png, ".svg": drawn.svg, ".pdf": drawn.pdf}
    plot.parent.mkdir(parents=True, exist_ok=True)
    plot.write_bytes(files[suffix])
    if drawn.lacks_glyphs and suffix != ".svg":
        click.echo("Warning: no installed font has some of the characters. Use an .svg file.", err=True)
    click.echo(f"\nTimeline: {plot}")
