"""What the names of CDISC's ADaM and SDTM mean in the files that are read. Names may come in any case."""

import re
from collections.abc import Iterable

from pseudomcf.config.text import fold

STUDY = "STUDYID"
IDENTIFIERS = (STUDY, "USUBJID")
CENSOR = "CNSR"  # 0 in an event, and a positive number in a censoring
DERIVATION = "DTYPE"  # empty in an observed row
PARAMETER_CODES = ("PARAMCD", "FTTESTCD", "QSTESTCD", "RSTESTCD")

# In a time-to-event file, the value is the time from the origin to the date.
VALUE = "AVAL"
DATE = "ADT"
ORIGIN = "STARTDT"
PARAMETER = "PARAM"  # ends in the value's unit, in brackets

DEATH_DATES = ("DTHDT", "DTHDTC")
DEATH_MARKS = {"DTHFL": "Y", "DCSREAS": "DEATH", "DCDECOD": "DEATH"}
EXPOSURE = ("EXTRT", "EXDOSE", "ECTRT", "ECDOSE")

_ANALYSIS_TIME = re.compile(r"AVAL|ADT|ADTM|ADY")
_RESULT = re.compile(r"AVALC?|P?CHG|[A-Z]{2}(STRES[NC]|ORRES)")
_STUDY_DAY = re.compile(r"[A-Z]{1,2}(ST|EN)?DY")
_INTERVAL_START = re.compile(r"([A-Z]{1,2})ST(DT[CM]?)")
_INTERVAL_END = re.compile(r"[A-Z]{1,2}EN(DT[CM]?|DY)|(TRT|TR\d\d|AP|AP\d\d)EDTM?")
_ACTUAL_TREATMENT = re.compile(r"(TRT(\d\d|SEQ)?A|(TRT|TR\d\d|TSEQ)AG\d+)N?|ACTARM(CD)?")
_RECORD_FLAG = re.compile(r"ANL\d\dFL|ABLFL")
_SHORT_UNITS = {"d": "day", "wk": "week", "mo": "month", "yr": "year", "h": "hour", "hr": "hour"}
_UNIT = re.compile(r"(?:.*[(\[](?:in )?)?(minute|hour|day|week|month|year|d|wk|mo|yr|hr?)s?[)\]]?")


def _standard(name: str) -> str:
    return fold(name).upper()


def is_named(name: str, *standard: str) -> bool:
    return _standard(name) in standard


def is_analysis_time(name: str) -> bool:
    """Whether this is the time of which CNSR says if it is an event's."""
    return bool(_ANALYSIS_TIME.fullmatch(_standard(name)))


def is_result(name: str) -> bool:
    """Whether the column's meaning depends on the row's parameter."""
    return is_analysis_time(name) or bool(_RESULT.fullmatch(_standard(name)))


def is_study_day(name: str) -> bool:
    return bool(_STUDY_DAY.fullmatch(_standard(name)))


def is_interval_end(name: str) -> bool:
    return bool(_INTERVAL_END.fullmatch(_standard(name)))


def is_actual_treatment(name: str) -> bool:
    return bool(_ACTUAL_TREATMENT.fullmatch(_standard(name)))


def is_population_flag(name: str) -> bool:
    """Sponsors add their own to SAFFL and ITTFL, so any flag is one unless it chooses among records."""
    return _standard(name).endswith("FL") and not _RECORD_FLAG.fullmatch(_standard(name))


def numeric_version(name: str) -> str:
    """TRT01PN for TRT01P."""
    return f"{name}N"


def dates_of_day(name: str) -> list[str]:
    """The columns that a relative day can have been counted from: ASTDT for ASTDY, AESTDTC for AESTDY."""
    standard = _standard(name)
    if not standard.endswith("DY"):
        return []
    return [standard.removesuffix("DY") + ending for ending in ("DT", "DTM", "DTC")]


def end_columns(name: str) -> list[str]:
    """The column that ends what this one starts: AENDT for ASTDT, AEENDTC for AESTDTC."""
    found = _INTERVAL_START.fullmatch(_standard(name))
    return [f"{found[1]}EN{found[2]}"] if found else []


def unit_columns(name: str) -> list[str]:
    """The column that gives this one's unit, if the standards have one."""
    standard = _standard(name)
    if standard == VALUE:
        return ["AVALU"]
    if standard == "ADURN":
        return ["ADURU"]
    if standard.endswith(("STRESN", "STRESC")):
        return [standard[:-1] + "U"]
    if standard.endswith("ORRES"):
        return [standard + "U"]
    return []


def unit_of_time(text: str) -> str | None:
    """The word days for DAYS, for d, and for Overall survival (days)."""
    found = _UNIT.fullmatch(fold(text))
    if not found:
        return None
    return _SHORT_UNITS.get(found[1], found[1]) + "s"


def telling_columns(named: Iterable[str]) -> list[str]:
    """The columns that can contradict a config that reads those `named`."""
    columns = [STUDY, CENSOR, DERIVATION, DATE, ORIGIN, PARAMETER]
    columns += [*PARAMETER_CODES, *DEATH_DATES, *DEATH_MARKS]
    for name in named:
        columns += dates_of_day(name) + unit_columns(name) + end_columns(name)
    return columns
