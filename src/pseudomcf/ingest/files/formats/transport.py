"""The structure of SAS transport files, which pyreadstat reads without noticing that they are cut short."""

import re

from pseudomcf.ingest.files.formats.limits import check_shape
from pseudomcf.ingest.files.formats.raw import DAMAGED, FormatError

_CARD = 80
_HEADER = re.compile(rb"HEADER RECORD\*{7}(MEMB|NAM|OBS)[A-Z0-9 ]+HEADER RECORD!{7}")
# Where the numbers stand in their headers, and in a column's descriptor.
_DESCRIPTOR_SIZE = slice(74, 78)
_COLUMN_COUNT = slice(48, 58)
_ROW_COUNT = slice(48, 63)
_COLUMN_WIDTH = slice(4, 6)


def check_transport(data: bytes) -> None:
    """The file is 80-byte cards: headers, a descriptor of each column, then rows padded with blanks."""
    cut_short = FormatError(f"the SAS transport file is cut short or damaged. {DAMAGED}")
    headers = [found for found in _HEADER.finditer(data) if found.start() % _CARD == 0]
    kinds = [found[1] for found in headers]
    if kinds.count(b"MEMB") > 1:
        raise FormatError("the SAS transport file holds several data sets. Export each to a file of its own.")
    if len(data) % _CARD or kinds != [b"MEMB", b"NAM", b"OBS"]:
        raise cut_short
    member, names, observations = headers
    try:
        descriptor_size = int(_card(data, member.start())[_DESCRIPTOR_SIZE])
        columns = int(_card(data, names.start())[_COLUMN_COUNT])
        first = names.start() + _CARD
        stop = min(first + descriptor_size * columns, observations.start())
        descriptors = [_card(data, start) for start in range(first, stop, descriptor_size)]
        row_width = sum(int.from_bytes(descriptor[_COLUMN_WIDTH]) for descriptor in descriptors)
        rows, left_over = divmod(len(data) - observations.start() - _CARD, row_width)
    except (ValueError, ZeroDivisionError):
        raise cut_short from None
    # Only version 8 can state the number of rows.
    stated = _card(data, observations.start())[_ROW_COUNT].strip()
    too_few = b"OBSV8" in observations[0] and stated.isdigit() and rows < int(stated)
    padding = data[len(data) - left_over :]
    ends_within_a_row = left_over >= _CARD or padding.strip(b" \0") != b""
    if too_few or ends_within_a_row:
        raise cut_short
    check_shape(rows, columns)


def _card(data: bytes, start: int) -> bytes:
    return data[start : start + _CARD]
