"""The structure of SAS transport files, which pyreadstat reads without noticing that they are cut short."""

import re

from pseudomcf.ingest.files.formats.limits import check_shape
from pseudomcf.ingest.files.formats.raw import DAMAGED, FormatError

_CARD = 80
_HEADER = re.compile(rb"HEADER RECORD\*{7}(MEMB|NAM|OBS)[A-Z0-9 ]+HEADER RECORD!{7}")


def check_transport(data: bytes) -> None:
    """The file is 80-byte cards: headers, a descriptor of each column, then rows padded with blanks."""
    cut_short = FormatError(f"the SAS transport file is cut short or damaged. {DAMAGED}")
    headers = [found for found in _HEADER.finditer(data) if found.start() % _CARD == 0]
    kinds = [found[1] for found in headers]
    if kinds.count(b"MEMB") > 1:
        raise FormatError("the SAS transport file holds several data sets. Export each to a file of its own.")
    if len(data) % _CARD or kinds != [b"MEMB", b"NAM", b"OBS"]:
        raise cut_short
    member, names, observations = (found.start() for found in headers)
    try:
        size, columns = int(data[member + 74 : member + 78]), int(data[names + 48 : names + 58])
        descriptors = range(names + _CARD, min(names + _CARD + size * columns, observations), size)
        width = sum(int.from_bytes(data[start + 4 : start + 6]) for start in descriptors)
        rows, rest = divmod(len(data) - observations - _CARD, width)
    except (ValueError, ZeroDivisionError):
        raise cut_short from None
    # Only version 8 can state the number of rows.
    stated = data[observations + 48 : observations + 63].strip()
    too_few = b"OBSV8" in headers[2][0] and stated.isdigit() and rows < int(stated)
    if too_few or rest >= _CARD or data[len(data) - rest :].strip(b" \0"):
        raise cut_short
    check_shape(rows, columns)
