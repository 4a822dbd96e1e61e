"""A synthetic trial with withdrawers, and their part in an estimate as its definition reads."""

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
    steps = []
    for u in sorted(set(time)):
        at_risk = n[(status != 1) & (time >= u)].sum()
        events = (n * weight)[(status == 1) & (time == u)].sum()
        deaths = n[(status == 2) & (time == u)].sum()
        withdrawals = (n * withdrew)[(status == 0) & (time == u)].sum()
        if at_risk:
            steps.append((u, at_risk, events, deaths, withdrawals))
    return steps


def expected_after(c, arm, tau, estimand):
    """m(c). At c = -1 it is the arm's estimate."""
    total = 0.0
    alive = 1.0
    for u, y, e, d, _ in arm:
        if c < u <= tau:
            total += (1 if estimand == "mcf" else tau - u) * alive * e / y
            alive *= 1 - d / y
    return total


def added(arm, like, tau, estimand):
    """B(arm, like)."""
    total = 0.0
    staying = 1.0  # neither dead nor withdrawn before c
    for c, y, _, d, w in arm:
        if w:
            total += staying * w / y * expected_after(c, like, tau, estimand)
        staying *= 1 - (d + w) / y
    return total
