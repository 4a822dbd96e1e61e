"""What a reading finds: problems, which are raised together at its end, and rows for the data review."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import pandas as pd

from pseudomcf.errors import DataError
from pseudomcf.review import combine

MOST_QUOTED = 5
_LONGEST_QUOTE = 60


class Log:
    def __init__(self) -> None:
        self.problems: list[str] = []
        self.reviews: list[pd.DataFrame] = []

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note a problem that ends one part of the reading, and go on with the next."""
        try:
            yield
        except DataError as error:
            self.problems += error.problems

    @contextmanager
    def component(self, name: str) -> Iterator[None]:
        """Collect, and mark the review rows made meanwhile as the component's."""
        before = len(self.reviews)
        with self.collecting():
            yield
        self.reviews[before:] = [review.assign(component=name) for review in self.reviews[before:]]

    @contextmanager
    def without_review(self) -> Iterator[None]:
        """For rows that were reviewed before. Their problems still count."""
        before = len(self.reviews)
        yield
        del self.reviews[before:]

    def take_review(self) -> pd.DataFrame:
        review = combine(self.reviews)
        self.reviews = []
        return review.drop_duplicates(ignore_index=True)

    def raise_problems(self) -> None:
        if self.problems:
            raise DataError(self.problems)


def quoted(text: str) -> str:
    if not text:
        return "an empty cell"
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - 3] + "..."
    return repr(text)


def listing(items: Sequence[str], most: int = 20, total: int | None = None) -> str:
    """`total` is their number, if `items` are only the first few."""
    if total is None:
        total = len(items)
    shown = ", ".join(items[:most])
    if total > most:
        return f"{shown} and {total - most:,} more"
    return shown
