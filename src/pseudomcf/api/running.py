"""Run the pipeline, and open its results."""

import os
from collections.abc import Sequence
from pathlib import Path

from pseudomcf.api.results import Results
from pseudomcf.api.subjects import as_names
from pseudomcf.errors import ConfigError, RunError
from pseudomcf.pipeline.launch import launch
from pseudomcf.pipeline.trial_plan import plan_trial
from pseudomcf.pipeline.workspace import Workspace
from pseudomcf.store.results import read_folder


def run(
    config: str | os.PathLike[str],
    *,
    output: str | os.PathLike[str] | None = None,
    cores: int | None = None,
    progress: bool = False,
    verbose: bool = False,
    snakemake_args: Sequence[str] = (),
) -> Results:
    """Run the whole analysis of a config, as `pseudomcf run` does, and open its results.

    Like the command, it repeats only what changed, and prints the warnings and the result.

    Parameters
    ----------
    config : str or path
        The study's YAML file.
    output : str or path, optional
        The results folder, by default the config's.
    cores : int, optional
        How many jobs run at once, by default one for each core.
    progress, verbose : bool, default False
        Whether to write each finished job to stderr, and whether to show Snakemake's own output.
    snakemake_args : list of str, optional
        Further arguments of Snakemake, such as a cluster's profile.

    Returns
    -------
    Results
        As from `read_results`.

    Examples
    --------
    After `pseudomcf init udca --example udca`, which holds a public trial:

    >>> import pseudomcf
    >>> results = pseudomcf.run("udca/config.yaml")  # doctest: +ELLIPSIS
    Result. Treatment failure: at 4 years, ...
    """
    if cores is not None and not (isinstance(cores, int) and cores >= 1):
        raise ConfigError(f"cores must be a whole number of at least 1, not {cores!r}.")
    plan = plan_trial(Path(config), None if output is None else Path(output))
    launch(plan, cores, as_names(snakemake_args), verbose, progress)
    if snakemake_args and not Workspace.of(plan.results).is_published(plan):
        raise RunError(f"With these snakemake_args, the config's results did not reach {plan.results}.")
    return read_results(plan.results)


def read_results(folder: str | os.PathLike[str]) -> Results:
    """Open the results of any release, once they are found to match their manifest.

    They print as the report's opening sentences and the summary, as text and in Jupyter. In a study with
    cuts, each table has the rows of all of them, and a first column `cut`.

    Parameters
    ----------
    folder : str or path
        A results folder, or that of one of its cuts.

    Returns
    -------
    results[ANALYSIS][TABLE] : DataFrame
        A table of an endpoint or a named analysis. Both levels are mappings, so `list` gives their names.
    results.summary : DataFrame
        The reported result of each analysis; after `pseudomcf power`, the table `sample_size`.
    results.sequential : DataFrame or None
        The tests over the looks, if there are any.
    results.tables[TABLE] : DataFrame
        A table of the whole study, such as `data_review`.
    results.cuts[CUT] : Results
        One cut's results alone.
    results.figures[NAME] : path-like
        A figure's PNG file, which Jupyter shows. Names read `ANALYSIS/mcf`, after any `CUT/`.
    results.report : Path
        The report.

    Examples
    --------
    After the example of `run`:

    >>> import pseudomcf
    >>> results = pseudomcf.read_results("udca/results")
    >>> results["treatment_failure"]["exposure"][["arm", "subjects"]]
      arm  subjects
    0   0        84
    1   1        86
    """
    return Results(read_folder(Path(folder).absolute()))
