"""The normal hierarchical model, integrated over its spread by quadrature."""

import numpy as np
from scipy import special

from pseudomcf.arrays import Floats

_NODES = 200


def shrink(estimates: Floats, covariance: Floats, prior_scale: float, confidence: float) -> dict[str, Floats]:
    """Posterior mean, SD and equal-tailed interval of each effect.

    Estimates ~ N(effects, covariance); effects ~ N(mu, spread²) independently; mu is flat, and the spread
    half-normal with scale `prior_scale`. Given the spread, all is normal, so the posterior is a mixture.
    """
    spread, weight = _nodes(estimates, covariance, prior_scale)
    precision = np.linalg.inv(covariance + spread[:, None, None] ** 2 * np.eye(len(estimates)))
    pull = precision.sum(axis=2)
    total = pull.sum(axis=1)
    residual_maker = precision - pull[:, :, None] * pull[:, None, :] / total[:, None, None]
    scaled = residual_maker @ (estimates - estimates.mean())
    log_density = np.linalg.slogdet(precision)[1] - np.log(total) - scaled @ (estimates - estimates.mean())
    weight = special.softmax(np.log(weight) + (log_density - (spread / prior_scale) ** 2) / 2)

    means = estimates - scaled @ covariance
    variances = np.diagonal(covariance - covariance @ residual_maker @ covariance, axis1=1, axis2=2)
    sds = np.sqrt(np.maximum(variances, (1e-12 * prior_scale) ** 2))
    mean = weight @ means
    return {
        "estimate": mean,
        "sd": np.sqrt(weight @ (sds**2 + (means - mean) ** 2)),
        "lower": _quantile(weight, means, sds, (1 - confidence) / 2),
        "upper": _quantile(weight, means, sds, (1 + confidence) / 2),
    }


def _nodes(estimates: Floats, covariance: Floats, prior_scale: float) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes, evenly dense below the smallest standard error and logarithmic above it."""
    # Estimates far apart push the posterior beyond the prior's own range.
    top = 9 * prior_scale + 2 * np.sqrt(prior_scale * np.linalg.norm(estimates - estimates.mean()))
    knee = np.clip(np.sqrt(np.diag(covariance).min()), 1e-3 * prior_scale, prior_scale)
    points, weights = np.polynomial.legendre.leggauss(_NODES)
    stretched = (points + 1) / 2 * np.arcsinh(top / knee)
    return knee * np.sinh(stretched), weights * np.cosh(stretched)


def _quantile(weight: Floats, means: Floats, sds: Floats, probability: float) -> Floats:
    low, high = (means - 10 * sds).min(axis=0), (means + 10 * sds).max(axis=0)
    for _ in range(55):
        middle = (low + high) / 2
        below = weight @ special.ndtr((middle - means) / sds) < probability
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.asarray((low + high) / 2)
