"""Line a caller's table of subjects up with their records or pseudo-values."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from pseudomcf.api.arrow import Frame, as_pandas
from pseudomcf.api.frames import (
    cohort_from_records,
    gaps_from_records,
    refuse_rows,
    require_choice,
    require_columns,
    warn,
)
from pseudomcf.arrays import Indices
from pseudomcf.config.sources import ONLY_ARM
from pseudomcf.errors import ConfigError, DataError
from pseudomcf.infer.design import as_labels
from pseudomcf.infer.trial import Trial
from pseudomcf.labels import ARM, sorted_levels


def trial_from_frames(
    records: Frame,
    subjects: Frame | None,
    reference: Hashable | None,
    *,
    modelled: Sequence[str] = (),
    categorical: Sequence[str] = (),
    grouping: Sequence[str] = (),
    missing: str = "refuse",
    first_only: bool = False,
) -> Trial:
    """A trial from `records` and the `arm` and baseline columns of `subjects`; one arm if there is none."""
    records = as_pandas(records, "records")
    index, cohort = cohort_from_records(records, first_only)
    if subjects is None and ARM in records:
        warn("The arms were pooled: they are read from `subjects`, not from the column arm of `records`.")
    table = pd.DataFrame(index=index) if subjects is None else aligned(subjects, index)
    grouping = [name for name in grouping if name != ARM]
    baseline = baseline_columns(table, modelled, categorical, grouping, missing)
    arm, arms = arm_codes(table, reference)
    return Trial(index, arm, arms, cohort, baseline, gaps=gaps_from_records(records, index, cohort))


def aligned(subjects: Frame, index: pd.Index, name: str = "subjects") -> pd.DataFrame:
    """`subjects`, with a column or index `subject`, in the order of `index`; both must match."""
    table = with_subject_column(subjects, "subjects").set_index("subject")
    listed = table.index
    if listed.has_duplicates:
        repeated = listed[listed.duplicated()]
        raise DataError(f"{name} lists subject {repeated[0]} more than once.")
    absent = index[~index.isin(listed)].tolist()
    if absent:
        hint = ""
        if len(listed) and _holds_numbers(listed) != _holds_numbers(index):
            hint = f" Its own are like {listed.tolist()[0]!r}: make both numbers, or both text."
        raise DataError(f"{name} has no row for {len(absent)} subjects, the first being {absent[0]!r}.{hint}")
    extra = listed[~listed.isin(index)].tolist()
    if extra:
        raise DataError(
            f"{len(extra)} of subjects have no records, the first being {extra[0]!r}. Give each a "
            "closing record (a subject without events needs one too), or remove them from subjects."
        )
    return table.loc[index]


def with_subject_column(frame: Frame, name: str) -> pd.DataFrame:
    """A frame may have its subjects as a column or as its index."""
    table = as_pandas(frame, name)
    if "subject" not in table and table.index.name == "subject":
        table = table.reset_index()
    require_columns(table, name, ["subject"])
    return table


def _holds_numbers(index: pd.Index) -> bool:
    return index.dtype.kind in "iuf"


def first_arm(subjects: pd.DataFrame | None) -> str | None:
    """Where no arm is contrasted with another, the first in sorted order serves as the reference."""
    if subjects is None or ARM not in subjects:
        return None
    arms = sorted_levels(as_labels(subjects[ARM]).dropna())
    return arms[0] if arms else None


def arm_codes(table: pd.DataFrame, reference: Hashable | None) -> tuple[Indices, list[str]]:
    """Each subject's place in the list of arms, and that list, which starts with the reference."""
    if ARM not in table and reference is None:
        alike = [name for name in table if str(name).strip().lower() == ARM]
        if alike:
            warn(f"The arms were pooled: to use the column {alike[0]!r}, name it {ARM!r}.")
        return np.zeros(len(table), dtype=np.intp), [ONLY_ARM]
    require_columns(table, "subjects", [ARM])
    _refuse_missing(table, ARM, "must not be missing")
    arm = _text(table[ARM])
    arms = sorted_levels(arm.unique())
    if reference is None and len(arms) == 1:
        return np.zeros(len(table), dtype=np.intp), arms
    first = as_labels(pd.Series([reference])).iloc[0]
    if first not in arms:
        raise ConfigError(f"reference must be one of the arms {arms}, not {reference!r}.")
    arms = [first, *(other for other in arms if other != first)]
    return pd.Index(arms).get_indexer(pd.Index(arm)), arms


def baseline_columns(
    table: pd.DataFrame,
    modelled: Sequence[str],
    categorical: Sequence[str],
    grouping: Sequence[str],
    missing: str,
) -> pd.DataFrame:
    require_missing_rule(missing)
    for name in modelled:
        if name in (ARM, "intercept"):
            raise ConfigError(f"{name!r} is a term of every model, and cannot be a covariate.")
    for name in categorical:
        if name not in modelled:
            raise ConfigError(f"categorical lists {name!r}, which is not among the covariates.")
    names = list(dict.fromkeys([*modelled, *grouping]))
    require_columns(table, "subjects", names)
    columns = {}
    for name in names:
        if name in grouping:
            _refuse_missing(table, name, "defines groups, so it must not be missing")
        elif missing == "refuse":
            _refuse_missing(table, name, "must not be missing, unless missing='impute'")
        columns[name] = _text(table[name]) if name in categorical else _typed(table, name)
    return pd.DataFrame(columns, index=table.index)


def require_missing_rule(missing: str) -> None:
    if missing == "drop":
        raise ConfigError(
            "missing='drop' is not offered here, as subjects must go before pseudo-values are computed: "
            "remove them from both records and subjects."
        )
    require_choice("missing", missing, ["refuse", "impute"])


def as_names(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _text(values: pd.Series) -> pd.Series:
    """A frame's levels are taken in sorted order, whatever its categories say."""
    return as_labels(values).astype("str")


def _typed(table: pd.DataFrame, name: str) -> pd.Series:
    """A column as floats or as text. Text that is mostly numbers is more likely a slip than a category."""
    values = table[name]
    if values.dtype == object:
        values = values.convert_dtypes()
    if pd.api.types.is_numeric_dtype(values):
        values = values.astype(float)
        refuse_rows(table, "subjects", name, np.isinf(values.to_numpy()), "must be finite")
        return values
    if values.dtype.kind in "mM":
        raise DataError(f"subjects, column {name!r}: turn dates and durations into numbers first.")
    labels = _text(values)
    numeric = pd.to_numeric(labels, errors="coerce").notna()
    mostly_numbers = numeric.sum() > labels.count() / 2
    if mostly_numbers and not isinstance(values.dtype, pd.CategoricalDtype):
        rule = "must be a number like the others, unless the column is listed in `categorical`"
        refuse_rows(table, "subjects", name, (labels.notna() & ~numeric).to_numpy(), rule)
        raise DataError(
            f"subjects, column {name!r}: holds numbers as text. Convert it, or list it in `categorical`."
        )
    return labels


def _refuse_missing(table: pd.DataFrame, name: str, rule: str) -> None:
    refuse_rows(table, "subjects", name, table[name].isna().to_numpy(), rule)
