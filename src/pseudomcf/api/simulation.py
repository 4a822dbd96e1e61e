"""A synthetic trial as data frames."""

from collections.abc import Mapping
from numbers import Integral

import numpy as np
import pandas as pd
from pydantic import ValidationError

from pseudomcf.api.frames import CENSORED, EVENT, TERMINAL
from pseudomcf.config.simulation import TrialModel
from pseudomcf.errors import ConfigError
from pseudomcf.simulate.generator import draw_trials

RateLike = float | Mapping[str, float]


def simulate_trial(
    subjects: int,
    *,
    events: RateLike,
    duration: float,
    death: RateLike = 0.0,
    dropout: RateLike = 0.0,
    frailty: float = 0.0,
    allocation: float = 1.0,
    accrual: float = 0.0,
    seed: int | np.random.Generator | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Draw a synthetic trial of the arms Control and Active, with a standard normal covariate Z.

    Parameters
    ----------
    subjects : int
        The size of both arms together.
    events : float or mapping
        A constant rate, or a mapping of `rate` and any of `arm_ratio`, `covariate_ratio` (per unit of Z) and
        `interaction_ratio` (the same, in the active arm only).
    duration : float
        The time from the opening of the trial to its end.
    death, dropout : float or mapping, default 0
        Constant hazards, given like `events`.
    frailty : float, default 0
        The variance of a gamma factor of mean 1 on a subject's event and death rates.
    allocation : float, default 1
        Active subjects per control.
    accrual : float, default 0
        Entry is uniform over this time.
    seed : int or numpy.random.Generator, optional
        Without it, each call gives another trial.

    Returns
    -------
    records : DataFrame
        Times count from each subject's entry.
        Columns: subject, time, status.
    subjects : DataFrame
        Columns: subject, arm, Z, entry.

    Examples
    --------
    >>> import pseudomcf
    >>> records, subjects = pseudomcf.simulate_trial(
    ...     300, events={"rate": 1, "arm_ratio": 0.6}, death=0.05, duration=4, allocation=2, seed=1
    ... )
    >>> subjects["arm"].value_counts().to_dict()
    {'Active': 200, 'Control': 100}
    """
    model = _checked_model(
        events=events,
        death=death,
        dropout=dropout,
        duration=duration,
        frailty=frailty,
        allocation=allocation,
        accrual=accrual,
    )
    if not isinstance(subjects, Integral) or min(model.arm_sizes(int(subjects))) < 1:
        raise ConfigError(f"subjects must be a whole number that fills both arms, not {subjects!r}.")
    try:
        rng = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ConfigError(f"seed must be a whole number from 0, or a Generator, not {seed!r}.") from None
    trial = draw_trials(model, int(subjects), 1, rng)
    ids = np.arange(1, int(subjects) + 1)

    event_status = np.full(len(trial.event_time), EVENT)
    exit_status = np.where(trial.terminal, TERMINAL, CENSORED)
    records = pd.DataFrame(
        {
            "subject": np.append(ids[trial.event_subject], ids),
            "time": np.append(trial.event_time, trial.exit_time),
            "status": np.append(event_status, exit_status),
        }
    )
    arm = np.where(trial.active, "Active", "Control")
    table = pd.DataFrame({"subject": ids, "arm": arm, "Z": trial.covariate[0], "entry": trial.entry[0]})
    return records.sort_values(["subject", "time"], kind="stable", ignore_index=True), table


def _checked_model(**settings: object) -> TrialModel:
    try:
        return TrialModel.model_validate(settings)
    except ValidationError as error:
        problems = []
        for found in error.errors():
            key = ".".join(map(str, found["loc"])) or "accrual"  # the only rule that spans keys is on accrual
            problems.append(f"{key}: {found['msg']}")
        raise ConfigError(problems) from None
