"""The estimating equation for pseudo-values, and its standard errors.

With pseudo-values y, their modelled means m, the derivative D of m in the coefficients and a diagonal working
variance V, the estimate solves D'V^-1 (y - m) = 0 (Andersen, Klein and Rosthøj 2003, Biometrika 90:15).
Its robust covariance is the sandwich

    A diag(c_i^2 (y_i - m_i)^2) A',    A = (D'V^-1 D)^-1 D'V^-1.

With the leverage h_i, the factor c_i^2 is 1 (HC0), n / (n - p) (HC1), 1 / (1 - h_i) (HC2) or 1 / (1 - h_i)^2
(HC3). See MacKinnon and White (1985, Journal of Econometrics 29:305), and Long and Ervin (2000, The American
Statistician 54:217).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Literal

import numpy as np
import pandas as pd

from pseudomcf import mention
from pseudomcf.arrays import Floats
from pseudomcf.config.editions import in_force
from pseudomcf.errors import AnalysisError
from pseudomcf.infer.intervals import wald
from pseudomcf.infer.model.log_link import Variance, solve_log_link, terms_at_fault, unstable
from pseudomcf.labels import how_to_merge

Link = Literal["identity", "log"]
SeType = Literal["model", "hc0", "hc1", "hc2", "hc3"]
SE_TYPES: tuple[SeType, ...] = ("model", "hc0", "hc1", "hc2", "hc3")

_COLLINEAR = 1e-7
_LEVERAGE_POWER = {"hc0": 0.0, "hc2": 0.5, "hc3": 1.0}
FULL_LEVERAGE = 1 - 1e-9
NOISE_SHARE = 1e-10  # a robust error below this share of the model-based one is rounding noise


def inflation(se_type: SeType, leverage: Floats, subjects: int, df: int) -> Floats | float:
    """The factor by which a robust standard error enlarges each residual."""
    if se_type == "hc1":
        return float(np.sqrt(subjects / df))
    return (1 - leverage) ** -_LEVERAGE_POWER[se_type]


@dataclass(frozen=True)
class Fit:
    """A batch of fits has leading axes on every array."""

    names: Sequence[str]
    estimate: Floats  # (p,)
    residual: Floats  # (n,)
    leverage: Floats  # (n,)
    sensitivity: Floats  # (p, n): (D'V^-1 D)^-1 D'V^-1, how the estimate moves with each outcome
    working_variance: Floats  # (n,): the diagonal of V
    through_weights: Floats | None = None  # (p, n): each subject's pull through any censoring weights

    @property
    def df(self) -> int:
        return int(self.residual.shape[-1] - self.estimate.shape[-1])

    def contributions(self, se_type: SeType) -> Floats:
        """Each subject's part in each estimate's error, shape (p, n); its square is the robust covariance."""
        factor = inflation(se_type, self.leverage, self.residual.shape[-1], self.df)
        parts = self.sensitivity * (self.residual * factor)[..., None, :]
        if self.through_weights is None:
            return parts
        # Leverage shrinks residuals only, but HC1's factor is for the whole covariance.
        if se_type == "hc1":
            return parts + self.through_weights * factor
        return parts + self.through_weights

    def covariance(self, se_type: SeType) -> Floats:
        if se_type == "model":
            dispersion = (self.residual**2 / self.working_variance).sum(axis=-1, keepdims=True) / self.df
            parts = self.sensitivity * np.sqrt(dispersion * self.working_variance)[..., None, :]
        else:
            parts = self.contributions(se_type)
        return np.asarray(parts @ parts.mT)

    def se(self, se_type: SeType) -> Floats:
        se = np.sqrt(np.linalg.diagonal(self.covariance(se_type)))
        model_based = np.sqrt(np.linalg.diagonal(self.covariance("model")))
        # The mean of an arm whose outcomes are all equal has an error of 0, not of rounding noise.
        return np.where(se < NOISE_SHARE * model_based, 0.0, se)

    def table(self, confidence: float, se_types: Sequence[SeType] = SE_TYPES) -> pd.DataFrame:
        labels = {
            "term": [*self.names] * len(se_types),
            "se_type": [one for one in se_types for _ in self.names],
        }
        se = np.concatenate([self.se(se_type) for se_type in se_types])
        intervals = wald(np.tile(self.estimate, len(se_types)), se, confidence, self.df)
        return pd.DataFrame({**labels, **intervals, "df": self.df})


def fit(
    outcome: Floats,
    matrix: Floats,
    names: Sequence[str],
    link: Link = "identity",
    variance: Variance | None = None,
) -> Fit:
    """Regress `outcome` (n,) on `matrix` (n, p), whose first column is the intercept.

    With the identity link both may have leading axes, which broadcast: many outcomes and trials at once.
    `variance` matters only under the log link; otherwise the working variance is constant.
    """
    q, r = require_estimable(matrix, names)
    working_variance = np.ones(matrix.shape[-2])
    if link == "identity":
        estimate = np.linalg.solve(r, q.mT @ outcome[..., None])[..., 0]
        fitted = (matrix @ estimate[..., None])[..., 0]
        sensitivity = np.linalg.solve(r, q.mT)
    else:
        chosen: Variance = in_force("variance", variance)
        on_basis, converged = solve_log_link(outcome, q, chosen)
        estimate = np.linalg.solve(r, on_basis)
        if not converged:
            terms = terms_at_fault(estimate.astype(np.float64), matrix, names)
            raise unstable(f"did not converge in {terms}: some subjects' fitted mean heads for 0", chosen)
        fitted = np.exp(matrix @ estimate)
        if chosen == "mean":
            working_variance = fitted
        # V^-1/2 D takes the place of the design, as in weighted least squares.
        q, r = np.linalg.qr(matrix * (fitted / np.sqrt(working_variance))[:, None])
        sensitivity = np.linalg.solve(r, q.T) / np.sqrt(working_variance)
        leverage = _leverage(q)
        if leverage.max() > FULL_LEVERAGE:
            terms = terms_at_fault(sensitivity[:, leverage.argmax()], matrix, names)
            raise unstable(f"rests on one subject (leverage 1) for {terms}", chosen)
    residual = outcome - fitted
    fits_exactly = np.abs(residual).max(axis=-1) <= 1e-11 * np.abs(outcome).max(axis=-1)
    if fits_exactly.any():
        raise AnalysisError(
            "The model fits every pseudo-value exactly, so no standard error can be estimated."
        )
    return Fit(
        names,
        estimate.astype(np.float64),
        residual,
        _leverage(q),
        sensitivity.astype(np.float64),
        working_variance,
    )


def require_estimable(matrix: Floats, names: Sequence[str]) -> tuple[Floats, Floats]:
    """Refuse a design that no outcome could be fitted on. Returns its QR decomposition."""
    subjects, terms = matrix.shape[-2:]
    if subjects <= terms:
        raise AnalysisError(
            f"The model has {terms} terms but only {subjects} subjects.", "Use fewer covariates."
        )
    q, r = np.linalg.qr(matrix)
    _refuse_collinear(r, names)
    _refuse_full_leverage(q, r, matrix, names)
    return q, r


def _leverage(q: Floats) -> Floats:
    """The diagonal of the hat matrix QQ'."""
    return np.asarray(np.einsum("...j,...j->...", q, q))


def _refuse_collinear(r: Floats, names: Sequence[str]) -> None:
    """The diagonal of R is the length of each column's part that those before it do not explain."""
    length = np.linalg.norm(r, axis=-2)  # of the design's columns too
    redundant = np.argwhere(np.abs(np.linalg.diagonal(r)) <= _COLLINEAR * length)
    if len(redundant) == 0:
        return
    *trial, column = redundant[0]  # `trial` is empty outside a batch
    r = r[*trial, ...]
    length = length[*trial, ...]
    on_earlier_columns = np.linalg.solve(r[:column, :column], r[:column, column])
    part = np.abs(on_earlier_columns) * length[:column]
    others = mention.terms(compress(names, part > 1e-6 * length[column]))
    cause = f"is collinear with {others}" if others else "is 0 for every subject"
    raise AnalysisError(
        f"Term {mention.term(names[column])} {cause}, so its effect cannot be told apart.",
        "Remove a covariate.",
    )


def _refuse_full_leverage(q: Floats, r: Floats, matrix: Floats, names: Sequence[str]) -> None:
    alone = np.argwhere(_leverage(q) > FULL_LEVERAGE)
    if len(alone) == 0:
        return
    *trial, subject = alone[0]
    moved_by_subject = np.linalg.solve(r[*trial, ...], q[*trial, subject])
    part = np.abs(moved_by_subject) * np.linalg.norm(matrix[*trial, ...], axis=0)
    terms = mention.terms(compress(names, part > 1e-6 * part.max()))
    raise AnalysisError(
        f"One subject alone determines {terms} (leverage 1), so robust standard errors do not exist.",
        "The usual cause is an arm or a level with one subject: merge the level, or remove the covariate."
        + how_to_merge(),
    )
