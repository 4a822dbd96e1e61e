"""What a reading finds: problems, which are raised together at its end, and rows for the data review."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import pandas as pd

from pseudomcf.errors import DataError
from pseudomcf.review import combine

MOST_QUOTED = 5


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

    def take_review(self) -> pd.DataFrame:
        review, self.reviews = combine(self.reviews), []
        return review.drop_duplicates(ignore_index=True)

    def raise_problems(self) -> None:
        if self.problems:
            raise DataError(self.problems)


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...") if text else "an empty cell"


def listing(items: Sequence[str], most: int = 20, total: int | None = None) -> str:
    more = (len(items) if total is None else total) - most
    return ", ".join(items[:most]) + (f" and {more:,} more" if more > 0 else "")
