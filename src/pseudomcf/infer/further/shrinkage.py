"""The normal hierarchical model, integrated over its spread by quadrature.

    estimates y ~ N(effects, V)      effects ~ N(mu, s²), independently
    mu is flat                       the spread s is half-normal

See Gelman et al. (2013), Bayesian Data Analysis, section 5.4, where V is diagonal. Given s, all is normal.
With W = (V + s² I)^-1 and P = W - W 1 1' W / (1' W 1),

    effects | y, s ~ N(y - V P y, V - V P V)
    p(s | y) is proportional to p(s) sqrt(det W / 1' W 1) exp(-y' P y / 2)

So the posterior is a mixture of normals, one for each node of s.
"""

import numpy as np
from scipy import special

from pseudomcf.arrays import Floats

_NODES = 200
_BISECTIONS = 55  # as many as a float has bits of precision, and two more


def shrink(estimates: Floats, covariance: Floats, prior_scale: float, confidence: float) -> dict[str, Floats]:
    """Posterior mean, SD and equal-tailed interval of each effect. `prior_scale` is the half-normal's."""
    spread, node_weight = _nodes(estimates, covariance, prior_scale)

    # From here on, the first axis runs over the nodes.
    between_effects = spread[:, None, None] ** 2 * np.eye(len(estimates))
    precision = np.linalg.inv(covariance + between_effects)  # W
    row_sums = precision.sum(axis=2)  # W 1
    total = row_sums.sum(axis=1)  # 1' W 1
    residual_maker = precision - row_sums[:, :, None] * row_sums[:, None, :] / total[:, None, None]  # P
    centred = estimates - estimates.mean()  # P 1 = 0, so this only spares rounding
    residual = residual_maker @ centred  # P y

    log_determinant = np.linalg.slogdet(precision).logabsdet
    log_likelihood = (log_determinant - np.log(total) - residual @ centred) / 2
    log_prior = -((spread / prior_scale) ** 2) / 2
    weight = special.softmax(np.log(node_weight) + (log_likelihood + log_prior))

    means = estimates - residual @ covariance
    covariances = covariance - covariance @ residual_maker @ covariance
    least_variance = (1e-12 * prior_scale) ** 2  # the quantiles divide by the SD
    sds = np.sqrt(np.maximum(np.linalg.diagonal(covariances), least_variance))

    mean = weight @ means
    variance = weight @ (sds**2 + (means - mean) ** 2)
    return {
        "estimate": mean,
        "sd": np.sqrt(variance),
        "lower": _quantile(weight, means, sds, (1 - confidence) / 2),
        "upper": _quantile(weight, means, sds, (1 + confidence) / 2),
    }


def _nodes(estimates: Floats, covariance: Floats, prior_scale: float) -> tuple[Floats, Floats]:
    """Nodes of the spread, and their weights up to a constant: Gauss-Legendre in u, where s = knee sinh(u).

    That makes them evenly dense below the smallest standard error, and logarithmic above it.
    """
    # Estimates far apart push the posterior beyond the prior's own range.
    scatter = np.linalg.norm(estimates - estimates.mean())
    largest_spread = 9 * prior_scale + 2 * np.sqrt(prior_scale * scatter)
    smallest_se = np.sqrt(np.diag(covariance).min())
    knee = np.clip(smallest_se, 1e-3 * prior_scale, prior_scale)
    points, weights = np.polynomial.legendre.leggauss(_NODES)
    u = (points + 1) / 2 * np.arcsinh(largest_spread / knee)
    return knee * np.sinh(u), weights * np.cosh(u)


def _quantile(weight: Floats, means: Floats, sds: Floats, probability: float) -> Floats:
    """Of each effect's mixture of normals, by bisection."""
    low = (means - 10 * sds).min(axis=0)
    high = (means + 10 * sds).max(axis=0)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        cumulative = weight @ special.ndtr((middle - means) / sds)
        too_low = cumulative < probability
        low = np.where(too_low, middle, low)
        high = np.where(too_low, high, middle)
    return np.asarray((low + high) / 2)
