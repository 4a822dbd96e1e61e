"""Design matrices from arms and covariates."""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from pseudomcf import mention
from pseudomcf.arrays import Floats, Indices
from pseudomcf.errors import AnalysisError
from pseudomcf.labels import sorted_levels

MISSING_LEVEL = "(missing)"
MOST_LEVELS = 500


class Term(NamedTuple):
    """One column: the `intercept`, an `arm` or `level` indicator, `numeric` as given, or `standardized`."""

    term: str
    kind: str
    covariate: str = ""
    level: str = ""
    reference: str = ""
    centre: float = 0.0
    scale: float = 1.0


@dataclass(frozen=True)
class Design:
    matrix: Floats  # (n, p)
    terms: list[Term]

    @property
    def names(self) -> list[str]:
        return [term.term for term in self.terms]

    def without_first(self, columns: int) -> "Design":
        return Design(self.matrix[:, columns:], self.terms[columns:])

    def __add__(self, other: "Design") -> "Design":
        return Design(np.hstack([self.matrix, other.matrix]), self.terms + other.terms)


def arm_design(arm: Indices, arms: list[str]) -> Design:
    """The intercept, then an indicator of each arm but the first."""
    intercept = Design(np.ones((len(arm), 1)), [Term("intercept", "intercept")])
    return intercept + indicators("arm", "arm", arm, arms)


def covariate_design(covariates: pd.DataFrame, standardize: bool = True) -> Design:
    """Numeric columns as they are or standardized, others as indicators. Missing values are imputed."""
    design = Design(np.empty((len(covariates), 0)), [])
    for name, values in covariates.items():
        if values.isna().all():
            raise AnalysisError(
                f"Covariate {mention.column(str(name))} has no value for any subject.",
                f"Remove {name} from the covariates.",
            )
        if pd.api.types.is_numeric_dtype(values):
            design += _numeric(str(name), values.to_numpy(dtype=float, na_value=np.nan), standardize)
        else:
            design += indicators(str(name), "level", *level_codes(str(name), values))
    return design


def interaction(left: Design, right: Design) -> Design:
    """Each column of `left` times each column of `right`, those of `right` running fastest."""
    matrix = (left.matrix[:, :, None] * right.matrix[:, None, :]).reshape(len(left.matrix), -1)
    terms = [Term(f"{one}:{other}", "interaction") for one, other in product(left.names, right.names)]
    return Design(matrix, terms)


def without_redundant(design: Design) -> Design:
    """Leave out each column that a constant and the columns before it determine, but not the intercept."""
    size, width = design.matrix.shape
    # Gram and Schmidt's method: the rows of `basis[:rank]` are orthonormal, and span the columns so far.
    basis = np.empty((width + 1, size))
    basis[0] = size**-0.5
    rank = 1
    kept = []
    for position, term in enumerate(design.terms):
        column = np.ascontiguousarray(design.matrix[:, position])
        unexplained = column - (basis[:rank] @ column) @ basis[:rank]
        length = np.linalg.norm(unexplained)
        is_new = length > 1e-8 * np.linalg.norm(column)
        if is_new:
            basis[rank] = unexplained / length
            rank += 1
        if is_new or term.kind == "intercept":
            kept.append(position)
    return Design(design.matrix[:, kept], [design.terms[position] for position in kept])


def as_labels(values: pd.Series) -> pd.Series:
    """Text, with whole numbers written without a decimal point. Ordered levels stay so."""
    text = {value: _label(value) for value in values.dropna().unique().tolist()}
    labels = values.astype(object).map(text).astype("str")
    order = [text[level] for level in _order(values) if level in text]
    if not order:
        return labels
    return labels.astype(pd.CategoricalDtype(list(dict.fromkeys(order)), ordered=True))


def _label(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


def _order(values: pd.Series) -> list[str]:
    ordered = isinstance(values.dtype, pd.CategoricalDtype) and values.dtype.ordered
    return values.cat.categories.tolist() if ordered else []


def level_codes(name: str, values: pd.Series) -> tuple[Indices, list[str]]:
    """Number the levels in sorted order, unless they are ordered. Missing values are a last level."""
    levels = sorted_levels(values.dropna().unique(), _order(values))
    if values.isna().any() and MISSING_LEVEL not in levels:
        levels.append(MISSING_LEVEL)
    if len(levels) > MOST_LEVELS:
        raise AnalysisError(
            f"{mention.column(name)} has {len(levels)} levels; the limit is {MOST_LEVELS}.",
            f"Is {name} an identifier?",
        )
    filled = values.astype(object).fillna(MISSING_LEVEL)
    return pd.Index(levels).get_indexer(pd.Index(filled)), levels


def _numeric(name: str, values: Floats, standardize: bool) -> Design:
    """A missing value becomes the mean. A column of two values is never standardized."""
    observed = values[~np.isnan(values)]
    least = observed.min()
    greatest = observed.max()
    if least == greatest:
        raise _constant(name, f"{observed[0]:g}")
    has_third_value = ((least < observed) & (observed < greatest)).any()
    values = np.where(np.isnan(values), observed.mean(), values)
    if standardize and has_third_value:
        term = Term(name, "standardized", name, centre=values.mean(), scale=values.std(ddof=1))
    else:
        term = Term(name, "numeric", name)
    column = (values - term.centre) / term.scale
    return Design(column[:, None], [term])


def indicators(name: str, kind: str, codes: Indices, levels: list[str]) -> Design:
    """A column for each level but the first, which is the reference."""
    if kind == "level" and len(levels) == 1:
        raise _constant(name, levels[0])
    matrix = (codes[:, None] == np.arange(1, len(levels))).astype(float)
    return Design(matrix, [Term(f"{name}[{level}]", kind, name, level, levels[0]) for level in levels[1:]])


def _constant(name: str, value: str) -> AnalysisError:
    return AnalysisError(
        f"Covariate {mention.column(name)} is constant ({mention.level(name, value)} for every subject).",
        f"Remove {name} from the covariates.",
    )
