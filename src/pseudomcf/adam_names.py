"""What the names of ADaM's subject-level variables mean."""

import re

from pseudomcf.config.text import fold

IDENTIFIERS = ("STUDYID", "USUBJID")

_ACTUAL_TREATMENT = re.compile(r"(TRT(\d\d|SEQ)?A|(TRT|TR\d\d|TSEQ)AG\d+)N?|ACTARM(CD)?")
_RECORD_FLAG = re.compile(r"ANL\d\dFL|ABLFL")


def _standard(name: str) -> str:
    return fold(name).upper()


def is_actual_treatment(name: str) -> bool:
    return bool(_ACTUAL_TREATMENT.fullmatch(_standard(name)))


def is_population_flag(name: str) -> bool:
    """Sponsors add their own to SAFFL and ITTFL, so any flag is one unless it chooses among records."""
    return _standard(name).endswith("FL") and not _RECORD_FLAG.fullmatch(_standard(name))


def numeric_version(name: str) -> str:
    """TRT01PN for TRT01P."""
    return f"{name}N"
