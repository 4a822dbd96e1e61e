"""Each arm's mean over the whole trial's covariates, with slopes that the arms share or that are its own.

    mean of arm a = (1 / n) sum over all subjects i of  prediction(a, Z_i)

With each arm's own slopes this is the estimator of Lin (2013, Annals of Applied Statistics 7:295). Its
variance, which counts the sampling of Z, is that of Ye, Shao, Yi and Zhao (2023, JASA 118:2370).
"""

import numpy as np

from pseudomcf.arrays import Floats
from pseudomcf.infer.design import Design, interaction, without_redundant
from pseudomcf.infer.model.regression import NOISE_SHARE, Fit, Link, SeType


def standardized_means(
    fitted: Fit, design: Design, arms: int, link: Link, se_type: SeType
) -> tuple[Floats, Floats]:
    """The mean of all subjects' predictions under each arm, and its standard error.

    The arms share their slopes, so the means' difference, or log ratio, is exactly the arm's coefficient.
    """
    means = np.empty(arms)
    errors = np.empty(arms)
    matrix = design.matrix.copy()
    size = len(matrix)
    for arm, assigned in enumerate(_summing(arms)):
        matrix[:, :arms] = assigned  # as if everyone were in this arm
        if link == "log":
            predicted = np.exp(matrix @ fitted.estimate)
            gradient = predicted @ matrix / size
        else:
            predicted = matrix @ fitted.estimate
            gradient = matrix.mean(axis=0)
        means[arm] = predicted.mean()
        # The covariates are a sample too. If the model is wrong, their part is correlated with the fit's.
        sampling = (predicted - means[arm]) / np.sqrt(size * (size - 1))
        model_based = np.sqrt(gradient @ fitted.covariance("model") @ gradient + sampling @ sampling)
        if se_type == "model":
            errors[arm] = model_based
        else:
            robust = np.linalg.norm(gradient @ fitted.contributions(se_type) + sampling)
            errors[arm] = robust if robust > NOISE_SHARE * model_based else 0.0
    return means, errors


def marginal_covariates(strata: Design, covariates: Design) -> Design:
    """With the strata in the model, the variance is the same however subjects were randomized within them."""
    return without_redundant(strata + covariates)


def marginal_design(arms: Design, covariates: Design) -> Design:
    """`arms` is the intercept and the arms' indicators. Centring makes their coefficients marginal."""
    centred = Design(covariates.matrix - covariates.matrix.mean(axis=0), covariates.terms)
    return arms + centred + interaction(arms.without_first(1), centred)


def arm_means(coefficients: Floats, arms: int) -> Floats:
    return _summing(arms) @ coefficients[:arms]


def mean_covariance(fitted: Fit, arms: int, covariates: Design, se_type: SeType) -> Floats:
    """Of `arm_means`: the error of the fit, and that of the covariate means at which it is read."""
    slopes = fitted.estimate[arms:].reshape(arms, -1)  # the reference's, then each arm's difference from it
    centred = covariates.matrix - covariates.matrix.mean(axis=0)
    predicted = slopes @ centred.T
    size = len(centred)
    of_fit = fitted.covariance(se_type)[:arms, :arms]
    of_covariates = predicted @ predicted.T / (size * (size - 1))
    return np.asarray(_summing(arms) @ (of_fit + of_covariates) @ _summing(arms).T)


def _summing(arms: int) -> Floats:
    """From the reference and each arm's difference from it, to each arm."""
    matrix = np.eye(arms)
    matrix[:, 0] = 1
    return matrix
