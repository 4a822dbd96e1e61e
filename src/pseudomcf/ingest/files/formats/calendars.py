"""Dates in SAS, Stata and SPSS: numbers since an origin, which only their display format marks as dates."""

import re
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa

from pseudomcf.arrays import Floats
from pseudomcf.ingest.files.formats.raw import RawColumn, encode
from pseudomcf.ingest.text.clock import SECONDS_IN_DAY, look_like_midnights

Package = Literal["xport", "sas7bdat", "dta", "sav"]


class Calendar(NamedTuple):
    formats: str  # the pattern of its display formats, without their widths
    origin: str
    per_day: int  # its units in a day


# Each name in full: users' own formats have names like these, such as DTHF.
_SAS_TIMESTAMPS = (
    r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WEEKV|WKDATX|YEAR|YYQC)|[BE]8601(D[NTXZ]|LX)|IS8601D[NTZ]"
    r"|EURDFDT|NLDATM(AP|DT|MN|T[MZ]|W[NZ]?|Y[RW]|Z|(MD|YM|YQ)?[LMS]?)"
)
_SAS_DATES = (
    r"DATE|(DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?|(MMYY|YYMM|YYQR?)[CDNPS]?|([BE]|IS)8601DA|MONYY|YYMON|JULIAN"
    r"|WEEKDAT[EX]|WORDDAT[EX]|NLDATE(MN|WN?|Y[RW]|(MD|YM|YQ)?[LMS]?)|EURDF(DD|DE|MY|WDX|WKX)"
)
_SAS = [Calendar(_SAS_TIMESTAMPS, "1960-01-01", SECONDS_IN_DAY), Calendar(_SAS_DATES, "1960-01-01", 1)]
_CALENDARS = {
    "xport": _SAS,
    "sas7bdat": _SAS,
    "dta": [
        Calendar(r"%-?TC.*", "1960-01-01", SECONDS_IN_DAY * 1000),
        Calendar(r"%-?T?D.*", "1960-01-01", 1),
    ],
    "sav": [Calendar(r"[AEJS]?DATE|DATETIME|YMDHMS", "1582-10-14", SECONDS_IN_DAY)],
}


def calendar_of(display: str, package: Package) -> Calendar | None:
    """None if the display format, in upper case, is not that of a date."""
    for calendar in _CALENDARS[package]:
        if re.fullmatch(rf"({calendar.formats})[\d.]*", display):
            return calendar
    return None


def as_dates(stored: Floats, calendar: Calendar) -> RawColumn:
    """A number that stands for no day of the years 1 to 9999 keeps its digits, for messages to quote."""
    distinct, codes = np.unique(stored, return_inverse=True)
    days = np.floor(distinct / calendar.per_day) + np.datetime64(calendar.origin).astype(int)
    first, last = np.array(["0001-01-01", "9999-12-31"], "datetime64[D]").astype(int)
    real = (days >= first) & (days <= last)
    unreal = ~real & ~np.isnan(days)
    texts = np.full(len(days), "", dtype=object)
    texts[real] = days[real].astype("datetime64[D]").astype(str)
    texts[unreal] = [f"{number:.15g}" for number in distinct[unreal]]
    column = encode(pa.array(texts, pa.large_string()).take(codes), "date")
    if calendar.per_day == 1:
        return column
    per_second = calendar.per_day / SECONDS_IN_DAY
    seconds = np.where(real, distinct, np.nan) / per_second % SECONDS_IN_DAY
    shifted = look_like_midnights(seconds[real], in_utc=False)
    return replace(column, shifted_midnights=shifted, seconds=seconds[codes])
