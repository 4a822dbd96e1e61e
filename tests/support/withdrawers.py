"""A synthetic trial with withdrawers, and their part in an estimate as its definition reads."""

from math import prod

import numpy as np
import pandas as pd

from support.trials import random_trial


def with_withdrawers(**settings):
    """Two subjects in three are flagged, whether they were censored or not."""
    records, subjects = random_trial(**settings)
    return records, subjects.assign(withdrew=np.arange(len(subjects)) % 7 < 5)


def counts(records, subjects, copies=None):
    """For each time: it, Y, e, d and w. Subject i counts `copies[i]` times."""
    rows = pd.DataFrame({"weight": 1.0, **records}).merge(subjects.assign(n=1 if copies is None else copies))
    time, status, n, weight, withdrew = rows[["time", "status", "n", "weight", "withdrew"]].to_numpy(float).T
    return [
        (
            u,
            at_risk,
            (n * weight)[(status == 1) & (time == u)].sum(),
            n[(status == 2) & (time == u)].sum(),
            (n * withdrew)[(status == 0) & (time == u)].sum(),
        )
        for u in sorted(set(time))
        if (at_risk := n[(status != 1) & (time >= u)].sum())
    ]


def expected_after(c, arm, tau, estimand):
    """m(c). At c = -1 it is the arm's estimate."""
    total, alive = 0.0, 1.0
    for u, y, e, d, _ in arm:
        if c < u <= tau:
            total += (1 if estimand == "mcf" else tau - u) * alive * e / y
            alive *= 1 - d / y
    return total


def added(arm, like, tau, estimand):
    """B(arm, like)."""
    return sum(
        w / y * expected_after(c, like, tau, estimand) * prod(1 - (s[3] + s[4]) / s[1] for s in arm[:place])
        for place, (c, y, _, _, w) in enumerate(arm)
        if w
    )
