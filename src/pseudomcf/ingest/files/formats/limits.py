"""Sizes past which a file is refused before it is read."""

from pseudomcf.ingest.files.formats.raw import FormatError

MOST_BYTES = 2 * 2**30
MOST_ROWS = 20_000_000
MOST_CELLS = 500_000_000


def check_bytes(count: int, what: str) -> None:
    if count > MOST_BYTES:
        raise FormatError(
            f"{what} is over the limit of {MOST_BYTES / 2**30:g} GiB. Export only the columns in use."
        )


def check_shape(rows: int, columns: int) -> None:
    if rows > MOST_ROWS or rows * columns > MOST_CELLS:
        raise FormatError(
            f"{rows:,} rows of {columns:,} columns are over the limit of {MOST_ROWS:,} rows or "
            f"{MOST_CELLS:,} cells. Export only the rows and columns in use."
        )
