"""Variable names that SAS, R and ADaM all accept."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence

LONGEST_NAME = 8
ARM_TERM, COVARIATE_TERM = "XARM", "XCOV"


def variable_names(columns: Sequence[str], reserved: Iterable[str]) -> dict[str, str]:
    """Distinct names for the user's columns. A column whose name already serves has first call on it."""
    taken, names = set(reserved), {}
    for column in sorted(columns, key=lambda name: (_stem(name) != name, _stem(name) != name.upper())):
        stem = _stem(column)
        numbered = (f"{stem[: LONGEST_NAME - len(str(n))]}{n}" for n in itertools.count(2))
        names[column] = next(name for name in itertools.chain([stem], numbered) if name not in taken)
        taken.add(names[column])
    return names


def _stem(column: str) -> str:
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", column) if not unicodedata.combining(c))
    name = re.sub(r"[^A-Z0-9_]+", "_", unaccented.upper()).strip("_")
    # Programs select the design columns by their prefixes, so nothing else may have one.
    if not name[:1].isalpha() or name.startswith((ARM_TERM, COVARIATE_TERM)):
        name = f"V{name}"
    return name[:LONGEST_NAME]
