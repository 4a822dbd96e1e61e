"""Ghosh-Lin regression from its definition, on a subject-by-event matrix."""

import numpy as np


def ghosh_lin(records, subjects, matrix, curve=0, stratum=0):
    """Coefficients and standard errors. A subject's influence is the numerical derivative in their count."""
    size = len(subjects)
    rows = records.groupby("subject")
    end = rows.time.max()[subjects.subject].to_numpy()
    dead = (rows.status.max()[subjects.subject] == 2).to_numpy()
    events = records[records.status == 1]
    owner = subjects.set_index("subject").index.get_indexer(events.subject)
    time = events.time.to_numpy()
    curve = np.broadcast_to(np.asarray(curve), size)
    stratum = np.broadcast_to(np.asarray(stratum), size)
    matrix = np.asarray(matrix, float).reshape(size, -1)
    grid = np.unique(end)
    censored = (end[:, None] == grid) & ~dead[:, None]
    beyond = end[:, None] > grid

    def weights(count):
        """Of each subject at each event: 1 while followed, G(t-) / G(end-) once dead, and else 0."""
        peers = (curve[:, None] == curve) * count
        factors = 1 - peers @ censored / np.maximum(peers @ (censored | beyond), 1e-300)
        uncensored_before = np.column_stack([np.ones(size), np.cumprod(factors, axis=1)])
        at_event = uncensored_before[:, np.searchsorted(grid, time)]
        at_end = uncensored_before[range(size), np.searchsorted(grid, end), None]
        return np.where(end[:, None] >= time, 1, dead[:, None] * (at_event / at_end))

    def score(beta, count):
        same_stratum = stratum[:, None] == stratum[owner]
        risk = weights(count) * same_stratum * (count * np.exp(matrix @ beta))[:, None]
        mean_at_risk = risk.T @ matrix / risk.sum(axis=0)[:, None]
        return count[owner] @ (matrix[owner] - mean_at_risk)

    def slopes(function, at):
        return np.array([function(at + h) - function(at - h) for h in 1e-5 * np.eye(len(at))]).T / 2e-5

    beta = np.zeros(matrix.shape[1])
    ones = np.ones(size)
    for _ in range(8):
        curvature = slopes(lambda b: score(b, ones), beta)
        beta = beta - np.linalg.solve(curvature, score(beta, ones))
    influence = np.linalg.solve(curvature, slopes(lambda count: score(beta, count), ones))
    return beta, np.linalg.norm(influence, axis=1)
