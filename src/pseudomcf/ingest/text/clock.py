"""Times of day. They are dropped from dates, but order rows, and can show that a date is a day early."""

import re
from collections.abc import Iterable

import numpy as np

from pseudomcf.arrays import Floats

SECONDS_IN_DAY = 86_400
UTC = re.compile(r"(etc/)?(z|utc|gmt)|(utc|gmt)?[+-]00(:?00)?", re.IGNORECASE)

_HOUR = 3600
_EVENING = 21 * _HOUR  # in UTC, midnight three hours east of Greenwich
_EARLIEST_MIDNIGHT = 11 * _HOUR  # and thirteen hours east, as in New Zealand's summer
_ZONE_NAME = r"[a-z]{2,5}|[a-z]+(?:/[\w+-]+)+"
_TIME_OF_DAY = re.compile(
    # After ISO's T, where SDTM writes a hyphen for an unknown part; or after a space or SAS's colon.
    r"(?:(?<=[\d-])t(?:[01]\d|2[0-4]|-)(?::?(?:[0-5]\d|-)){0,2}"
    r"|(?:,? +|:)(?:[01]?\d|2[0-4])(?::[0-5]\d){1,2})"
    # Then any of: a fraction of a second, am or pm, an offset, and the name of a zone.
    r"(?:[.,]\d+)? ?(?:[ap]m)? ?(?:z|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?)?"
    rf" ?(?:[(\[]?(?:{_ZONE_NAME})[)\]]?)?$"
    # R prints a midnight as its date and zone.
    r"|(?<=\d{4}-\d\d-\d\d) (?:utc|[a-z]{2,4}t)$"
)
_CLOCK = re.compile(
    r"\d[T :](?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)? ?(?P<zone>.*)",
    re.IGNORECASE | re.ASCII,
)
_READING = re.compile(
    r"[t,: ]+(?P<hour>\d\d?):?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)? ?"
    r"(?:(?:utc|gmt)?(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?"
)


def without_time(text: str) -> str:
    """In lower case."""
    return _TIME_OF_DAY.sub("", text.lower())


def seconds_of_day(text: str) -> float:
    """The time since the date began, in UTC if there is an offset; NaN unless it has hours and minutes."""
    time = _TIME_OF_DAY.search(text.lower())
    found = time and _READING.match(time[0])
    if not found:
        return np.nan
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "pm" else 0)
    second = float((found["second"] or "0").replace(",", "."))
    local = hour * _HOUR + int(found["minute"]) * 60 + second
    offset = int(found["hours"] or 0) * _HOUR + int(found["minutes"] or 0) * 60
    return local + offset if found["sign"] == "-" else local - offset


def look_like_midnights(seconds: Floats, in_utc: bool) -> bool:
    """Whether times, in seconds from any midnight, look like midnights east of Greenwich given in UTC.

    Those fall on the day before. Times that are not marked as UTC must be late in the evening to be suspect.
    """
    clock = seconds % SECONDS_IN_DAY
    on_quarter_hour = clock % (_HOUR / 4) == 0
    in_evening = on_quarter_hour & (clock >= _EVENING)
    if in_evening.sum() > len(clock) / 3:
        return True
    if not in_utc or not on_quarter_hour.all():
        return False
    late = clock[clock >= _EARLIEST_MIDNIGHT]
    # Summer time moves a midnight by an hour.
    return len(late) > 0 and bool(np.ptp(late) <= _HOUR)


def written_like_midnights(texts: Iterable[str]) -> bool:
    """Times in a named local zone have their own date, and do not count."""
    clocks = [found for found in map(_CLOCK.search, texts) if found]
    clocks = [found for found in clocks if not found["zone"] or UTC.fullmatch(found["zone"])]
    seconds = np.array([_whole_seconds(found) for found in clocks], dtype=float)
    in_utc = any(found["zone"] for found in clocks)
    return look_like_midnights(seconds, in_utc)


def _whole_seconds(clock: re.Match[str]) -> int:
    return int(clock["hour"]) * _HOUR + int(clock["minute"]) * 60 + int(clock["second"] or 0)
