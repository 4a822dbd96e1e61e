"""`count`: a row that stands for several events is repeated, so that no later step need know of counts."""

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Indices
from pseudomcf.config.limits import LARGEST_COUNT, MOST_COUNTED
from pseudomcf.errors import DataError
from pseudomcf.ingest.files.rows import Rows


def read_counts(rows: Rows, column: str | None) -> Indices:
    """How many events each row stands for: 1 without a column, and 0 where the value is refused."""
    if column is None:
        return np.ones(len(rows), dtype=np.intp)
    cells = rows[column]
    numbers = cells.measurements()
    cells.refuse_missing(
        "`count` needs a number of events",
        "Fill it in. A row that `where` leaves out is taken as a time without events.",
    )
    is_no_count = (numbers < 0) | (numbers % 1 > 0)
    cells.refuse(is_no_count, "a count is a whole number of 0 or more", "Correct it, or use `weight`.")
    too_large = numbers > LARGEST_COUNT
    cells.refuse(too_large, f"a row can count at most {LARGEST_COUNT:,} events", "Correct it, or `count`.")

    refused = np.isnan(numbers) | is_no_count | too_large
    counts = np.where(refused, 0, numbers).astype(np.intp)
    if counts.sum() > MOST_COUNTED:
        raise DataError(
            f"{cells.file.name}, column {cells.name}: the counts add up to {counts.sum():,} events, and the "
            f"limit is {MOST_COUNTED:,}. Check `count`."
        )
    return counts


def review_unused_counts(rows: Rows, column: str, event: Flags) -> None:
    cells = rows[column]
    unused = ~event & ~cells.missing & (cells.unchecked_numbers > 0)
    fact = "Counts in records that are not events were ignored."
    rows.review(unused, "unused_count", "warning", fact, remedy="Check `event`.", column=column)


def repeat_rows(table: pd.DataFrame, times: Indices) -> pd.DataFrame:
    return table.take(np.repeat(np.arange(len(table)), times)).reset_index(drop=True)
