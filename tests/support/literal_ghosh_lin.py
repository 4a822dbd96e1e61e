"""Ghosh-Lin regression from its definition, on a subject-by-event matrix."""

import numpy as np


def ghosh_lin(records, subjects, matrix, curve=0, stratum=0):
    """Coefficients and standard errors. A subject's influence is the numerical derivative in their count."""
    rows, size = records.groupby("subject"), len(subjects)
    end = rows.time.max()[subjects.subject].to_numpy()
    dead = (rows.status.max()[subjects.subject] == 2).to_numpy()
    events = records[records.status == 1]
    owner, time = subjects.set_index("subject").index.get_indexer(events.subject), events.time.to_numpy()
    curve, stratum = (np.broadcast_to(np.asarray(one), size) for one in (curve, stratum))
    matrix, grid = np.asarray(matrix, float).reshape(size, -1), np.unique(end)
    censored, beyond = (end[:, None] == grid) & ~dead[:, None], end[:, None] > grid

    def score(beta, count):
        peers = (curve[:, None] == curve) * count
        factors = 1 - peers @ censored / np.maximum(peers @ (censored | beyond), 1e-300)
        before = np.column_stack([np.ones(size), np.cumprod(factors, axis=1)])
        ratio = before[:, np.searchsorted(grid, time)] / before[range(size), np.searchsorted(grid, end), None]
        weight = np.where(end[:, None] >= time, 1, dead[:, None] * ratio) * (
            stratum[:, None] == stratum[owner]
        )
        risk = weight * (count * np.exp(matrix @ beta))[:, None]
        return count[owner] @ (matrix[owner] - risk.T @ matrix / risk.sum(axis=0)[:, None])

    def slopes(function, at):
        return np.array([function(at + h) - function(at - h) for h in 1e-5 * np.eye(len(at))]).T / 2e-5

    beta, ones = np.zeros(matrix.shape[1]), np.ones(size)
    for _ in range(8):
        curvature = slopes(lambda b: score(b, ones), beta)
        beta = beta - np.linalg.solve(curvature, score(beta, ones))
    influence = np.linalg.solve(curvature, slopes(lambda count: score(beta, count), ones))
    return beta, np.linalg.norm(influence, axis=1)
