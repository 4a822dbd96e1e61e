"""The report's curves and forest plot, on matplotlib axes."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib as mpl
from matplotlib.axes import Axes

from pseudomcf.api.arrow import Frame, as_pandas
from pseudomcf.api.effect_rows import forest_of
from pseudomcf.api.frames import checked_taus, require_choice, require_confidence
from pseudomcf.api.options import require_choice_or_unset
from pseudomcf.api.subjects import first_arm, trial_from_frames
from pseudomcf.errors import ConfigError
from pseudomcf.estimate.cohort import Ties
from pseudomcf.infer.for_display import numbers_at_risk
from pseudomcf.infer.model.by_arm import curves_table
from pseudomcf.numbers import plain
from pseudomcf.report.canvas import STYLE, Canvas
from pseudomcf.report.plots.curves import Curve, Curves, time_ticks
from pseudomcf.report.plots.on_axes import draw_curves, draw_forest, forest_lines

# By whether only the first event counts, and whether the events have weights.
_CURVE_SCALES = {
    (False, False): "MCF (events per subject)",
    (False, True): "MCF (weighted events per subject)",
    (True, False): "Risk (proportion of subjects)",
    (True, True): "Weighted risk",
}


def plot_mcf(
    records: Frame,
    subjects: Frame | None = None,
    *,
    tau: float | Sequence[float] | None = None,
    reference: Hashable | None = None,
    ties: Ties | None = None,
    first_only: bool = False,
    confidence: float = 0.95,
    time_unit: str | None = None,
    at_risk: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw each arm's mean cumulative function with its pointwise band, as the report does.

    Parameters
    ----------
    records, subjects, ties, first_only, confidence
        As in `mcf_curve`.
    tau : float or list of float, optional
        Times to mark.
    reference : str or number, optional
        The arm that comes first, and so has the colour that it has in the report.
    time_unit : str, optional
        Such as "months", for the axis's name and ticks.
    at_risk : bool, default True
        Whether the numbers at risk stand below.
    ax : Axes, optional
        Where to draw, by default on a new pyplot figure. The words around it need `layout="constrained"`.

    Returns
    -------
    Axes
        Those drawn on.

    Examples
    --------
    >>> import pseudomcf
    >>> records, subjects = pseudomcf.simulate_trial(300, events=1, death=0.1, duration=4, seed=1)
    >>> ax = pseudomcf.plot_mcf(records, subjects, tau=3, reference="Control")
    >>> [line.get_text() for line in ax.get_legend().get_texts()]
    ['Control', 'Active']
    """
    require_confidence(confidence)
    require_choice_or_unset("ties", ties)
    taus = [] if tau is None else checked_taus(tau)
    if subjects is not None:
        subjects = as_pandas(subjects, "subjects")
    if reference is None:
        reference = first_arm(subjects)
    trial = trial_from_frames(records, subjects, reference, first_only=first_only)
    table = curves_table(trial.with_ties(ties), confidence)

    ticks = time_ticks(max([table["time"].max(), *taus]), time_unit or "")
    curves = []
    for arm in trial.arms:
        steps = table[table["arm"] == arm]
        time, mcf, lower, upper = steps[["time", "mcf", "lower", "upper"]].to_numpy().T
        counts = numbers_at_risk(steps, ticks) if at_risk else []
        curves.append(Curve(arm, time, mcf, (lower, upper), counts))
    weighted = bool((trial.cohort.event_weight != 1).any())
    time_scale = f"Time ({time_unit})" if time_unit else "Time"
    marks = [(time, f"τ = {plain(time)}") for time in taus]
    plot = Curves(curves, ticks, time_scale, _CURVE_SCALES[first_only, weighted], marks)
    with _styled(ax, height=3.7 + 0.18 * len(curves)) as axes:
        draw_curves(plot, axes)
    return axes


def plot_effects(
    table: Frame,
    *,
    scale: Literal["difference", "ratio", "estimate"] | None = None,
    first_only: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw a table's estimates and intervals as the report's forest plot.

    Ratios get a logarithmic axis, and log-link coefficients are shown as ratios. Intercepts are left out.

    Parameters
    ----------
    table : DataFrame
        Any table with the columns estimate, lower and upper, such as that of `compare`, `subgroups` or a
        summary. Rows are named by the columns that tell them apart, or by a column label if you add one.
    scale : {"difference", "ratio", "estimate"}, optional
        Which rows to draw, if the table has several scales. For a table that does not say, such as that of
        `regress`, it is what the rows are.
    first_only : bool, default False
        True if the estimates are of first events, and so risks and restricted mean times lost.
    ax : Axes, optional
        As in `plot_mcf`.

    Returns
    -------
    Axes
        Those drawn on.

    Examples
    --------
    >>> import pseudomcf
    >>> records, subjects = pseudomcf.simulate_trial(300, events=1, death=0.1, duration=4, seed=1)
    >>> table = pseudomcf.compare(records, subjects, tau=3, reference="Control", scale="ratio")
    >>> pseudomcf.plot_effects(table).get_xlabel()
    'Ratio: AUMCF, τ = 3 (log scale)'
    """
    if scale is not None:
        require_choice("scale", scale, ["difference", "ratio", "estimate"])
    plot = forest_of(as_pandas(table, "table"), scale, first_only)
    with _styled(ax, height=0.8 + 0.25 * len(forest_lines(plot))) as axes:
        draw_forest(plot, axes)
    return axes


@contextmanager
def _styled(ax: Axes | None, height: float) -> Iterator[Axes]:
    """The caller's axes, or new ones `height` inches high, with the report's style in force."""
    style: Any = STYLE
    if ax is not None:
        if not isinstance(ax, Axes):
            raise ConfigError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
        with mpl.rc_context(style):
            yield ax
        return
    from matplotlib import pyplot  # which a caller with axes of their own may not want

    # The first figure starts Jupyter's backend, whose settings the end of a style's context would undo.
    figure = pyplot.figure(figsize=(Canvas.width, height), layout="constrained")
    with mpl.rc_context(style):
        yield figure.add_subplot()
