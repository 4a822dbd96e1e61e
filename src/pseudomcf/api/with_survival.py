"""The treatment's effects on events and on survival, together."""

from collections.abc import Hashable, Sequence
from typing import Unpack

import pandas as pd

from pseudomcf.api.arrow import Frame
from pseudomcf.api.frames import warn
from pseudomcf.api.options import Options, Scale, prepare
from pseudomcf.errors import AnalysisError, ConfigError


def with_survival(
    records: Frame,
    subjects: Frame,
    *,
    tau: float | Sequence[float],
    reference: Hashable,
    scale: Scale = "difference",
    **options: Unpack[Options],
) -> dict[str, pd.DataFrame]:
    """Regress the pseudo-values of the events, of survival and of its restricted mean on one design.

    Each arm needs five terminal events by `tau`. What cannot be estimated is left out with a warning, and
    `AnalysisError` is raised if that is everything.

    Parameters
    ----------
    records, subjects, tau, reference
        As in `compare`.
    scale
        As in `compare`. With `scale="ratio"`, the effect on survival is the ratio of -log S(tau).
    **options
        Any of the options of `compare`, from `estimand` to `confidence`, but for `first_only`.

    Returns
    -------
    tables["with_survival"] : DataFrame
        Each arm's effect on each quantity.
        Columns: tau, arm, quantity, model, se_type, scale, estimate, se, lower, upper, p_value, log_se.
    tables["with_survival_tests"] : DataFrame
        The covariance of the effect on events with each of the others, and the test that both are absent.
        Columns: estimand, tau, arm, quantity, covariance, correlation, statistic, df, p_value.

    Examples
    --------
    >>> import pseudomcf
    >>> rate = {"rate": 1, "arm_ratio": 0.6, "covariate_ratio": 1.5}
    >>> records, subjects = pseudomcf.simulate_trial(300, events=rate, death=0.1, duration=4, seed=1)
    >>> tables = pseudomcf.with_survival(records, subjects, tau=3, reference="Control")
    >>> tables["with_survival"][["quantity", "estimate", "lower", "upper"]].round(2)
              quantity  estimate  lower  upper
    0            aumcf     -1.89  -2.55  -1.23
    1         survival     -0.03  -0.12   0.07
    2  restricted_mean     -0.12  -0.31   0.06
    """
    if options.get("first_only"):
        raise ConfigError("first_only ends follow-up at the event, so survival is not known. Leave it out.")
    prepared = prepare(records, subjects, reference, options, tau=tau, scale=scale)
    prepared.run("regress")  # refuses what has no fit
    outcome = prepared.outcome("with_survival")
    if not outcome.reviews:
        raise AnalysisError("with_survival needs at least two arms, and terminal events (status 2).")
    left_out = list(outcome.reviews["with_survival"]["message"])
    if not outcome.tables:
        raise AnalysisError(left_out)
    for reason in left_out:
        warn(reason)
    return outcome.tables
