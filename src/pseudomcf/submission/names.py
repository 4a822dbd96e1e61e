"""Variable names that SAS, R and ADaM all accept."""

import re
import unicodedata
from collections.abc import Container, Iterable, Sequence

LONGEST_NAME = 8
ARM_TERM = "XARM"
COVARIATE_TERM = "XCOV"


def variable_names(columns: Sequence[str], reserved: Iterable[str]) -> dict[str, str]:
    """Distinct names for the user's columns. A column whose name already serves has first call on it."""
    taken = set(reserved)
    names = {}
    for column in sorted(columns, key=_claim):
        names[column] = _free_name(_stem(column), taken)
        taken.add(names[column])
    return names


def _claim(column: str) -> int:
    """The less that a column's name must change, the earlier it chooses."""
    stem = _stem(column)
    if stem == column:
        return 0
    if stem == column.upper():
        return 1
    return 2


def _free_name(stem: str, taken: Container[str]) -> str:
    """The stem, or else the stem numbered from 2."""
    name = stem
    number = 1
    while name in taken:
        number += 1
        room = LONGEST_NAME - len(str(number))
        name = f"{stem[:room]}{number}"
    return name


def _stem(column: str) -> str:
    decomposed = unicodedata.normalize("NFKD", column)
    unaccented = "".join(one for one in decomposed if not unicodedata.combining(one))
    name = re.sub(r"[^A-Z0-9_]+", "_", unaccented.upper()).strip("_")
    # Programs select the design columns by their prefixes, so nothing else may have one.
    if not re.match("[A-Z]", name) or name.startswith((ARM_TERM, COVARIATE_TERM)):
        name = f"V{name}"
    return name[:LONGEST_NAME]
