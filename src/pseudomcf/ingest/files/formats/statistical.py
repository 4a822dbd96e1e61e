"""SAS (transport and sas7bdat), Stata and SPSS files."""

import io
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyreadstat

from pseudomcf.arrays import Floats
from pseudomcf.config.text import FALLBACK_ENCODING, UndecodableError, decode, tidy
from pseudomcf.ingest.files.formats.limits import check_shape
from pseudomcf.ingest.files.formats.raw import (
    DAMAGED,
    FormatError,
    RawColumn,
    RawTable,
    Request,
    encode,
    fingerprint,
)
from pseudomcf.ingest.files.formats.short_numbers import restore_short
from pseudomcf.ingest.files.formats.transport import check_transport
from pseudomcf.ingest.files.formats.value_labels import with_labels
from pseudomcf.ingest.text.clock import SECONDS_IN_DAY, look_like_midnights

Package = Literal["xport", "sas7bdat", "dta", "sav"]

# Each name in full: users' own formats have names like these, such as DTHF.
_SAS_FORMATS = [
    (
        r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WEEKV|WKDATX|YEAR|YYQC)|[BE]8601(D[NTXZ]|LX)|IS8601D[NTZ]"
        r"|EURDFDT|NLDATM(AP|DT|MN|T[MZ]|W[NZ]?|Y[RW]|Z|(MD|YM|YQ)?[LMS]?)",
        SECONDS_IN_DAY,
    ),
    (
        r"DATE|(DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?|(MMYY|YYMM|YYQR?)[CDNPS]?|([BE]|IS)8601DA|MONYY|YYMON|JULIAN"
        r"|WEEKDAT[EX]|WORDDAT[EX]|NLDATE(MN|WN?|Y[RW]|(MD|YM|YQ)?[LMS]?)|EURDF(DD|DE|MY|WDX|WKX)",
        1,
    ),
]
# The converter of these holds each letter back for an accent, and pyreadstat hands it to the next value.
_HELD_BACK = {"WINDOWS-1255", "WINDOWS-1258", "CP1255", "CP1258"}
# The day that dates count from, and for each family of display formats the units in a day.
_CALENDARS = {
    "xport": ("1960-01-01", _SAS_FORMATS),
    "sas7bdat": ("1960-01-01", _SAS_FORMATS),
    "dta": ("1960-01-01", [(r"%-?TC.*", SECONDS_IN_DAY * 1000), (r"%-?T?D.*", 1)]),
    "sav": ("1582-10-14", [(r"[AEJS]?DATE|DATETIME|YMDHMS", SECONDS_IN_DAY)]),
}


def read_statistical(data: bytes, package: Package, request: Request) -> RawTable:
    if package == "xport":
        check_transport(data)
    try:
        encoding = request.encoding or _encoding_to_avoid(data, package)
        # Transport files declare no encoding, and others may declare a wrong one.
        as_bytes = package == "xport" or encoding is not None
        try:
            values, metadata = _read(data, package, as_bytes)
        except (UnicodeDecodeError, pyreadstat.ReadstatError):
            as_bytes = True
            values, metadata = _read(data, package, as_bytes)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeDecodeError) as error:
        raise FormatError(f"the file is cut short or damaged ({error}). {DAMAGED}") from error
    count = len(next(iter(values.values()), []))
    notes: dict[str, str] = {}

    def clean(text: str) -> str:
        return tidy(_recode(text, encoding, notes) if as_bytes and not text.isascii() else text)

    stored = list(values)
    arrays = [pa.array(values.pop(name), from_pandas=True) for name in stored]
    names = list(map(clean, stored))
    columns: dict[int, RawColumn | FormatError] = {}
    for i in request.positions(names):
        try:
            column = _column(arrays[i], stored[i], metadata, package, clean)
            columns[i] = replace(column, label=_label(metadata.column_labels[i], encoding, as_bytes))
        except FormatError as error:
            columns[i] = error
    return RawTable(names, columns, np.arange(1, count + 1), fingerprint(arrays, count), notes=notes)


def _label(stored: str | None, encoding: str | None, as_bytes: bool) -> str:
    """Writers cut a long label, even within a character. No number rests on it, so that refuses no file."""
    if not stored or not as_bytes:
        return tidy(stored or "")
    try:
        return tidy(_recode(stored, encoding, {}))
    except FormatError:
        return ""


def _encoding_to_avoid(data: bytes, package: Package) -> str | None:
    """The file's own encoding, if pyreadstat would garble it."""
    with warnings.catch_warnings(), suppress(UnicodeDecodeError, pyreadstat.ReadstatError):
        warnings.simplefilter("ignore")
        read = getattr(pyreadstat, f"read_{package}")
        declared = str(read(io.BytesIO(data), metadataonly=True, output_format="dict")[1].file_encoding)
        return declared if declared.upper() in _HELD_BACK else None
    return None


def _read(data: bytes, package: Package, as_bytes: bool) -> tuple[dict[str, Any], Any]:
    """Latin-1 maps each byte to a character, which leaves the decoding to us."""
    read = getattr(pyreadstat, f"read_{package}")
    options: dict[str, Any] = {"encoding": "ISO-8859-1" if as_bytes else None, "output_format": "dict"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _, stated = read(io.BytesIO(data), metadataonly=True, **options)
        check_shape(stated.number_rows or 0, stated.number_columns)
        options |= {"user_missing": True} if package == "sav" else {}
        values, metadata = read(io.BytesIO(data), disable_datetime_conversion=True, **options)
    return values, metadata


def _column(
    values: Any, name: str, metadata: Any, package: Package, clean: Callable[[str], str]
) -> RawColumn:
    ranges = metadata.missing_ranges.get(name, [])
    if metadata.readstat_variable_types[name] == "string":
        return _with_missing_codes(encode(values, "text", clean), ranges, clean)
    labels = metadata.variable_value_labels.get(name, {})
    labels = {f"{code:.15g}": clean(text) for code, text in labels.items() if not isinstance(code, str)}
    column = _with_missing_codes(_numeric(values, name, metadata, package), ranges, clean)
    return with_labels(column, labels)


def _with_missing_codes(
    column: RawColumn, ranges: list[dict[str, Any]], clean: Callable[[str], str]
) -> RawColumn:
    if column.kind == "text":
        return replace(column, declared_missing=frozenset(clean(codes["lo"]) for codes in ranges))
    if column.kind == "date" or not ranges:
        return column
    return replace(
        column,
        declared_missing=frozenset(
            text for text in column.texts if text and any(r["lo"] <= float(text) <= r["hi"] for r in ranges)
        ),
    )


def _recode(text: str, encoding: str | None, notes: dict[str, str]) -> str:
    try:
        text, guessed = decode(text.encode("latin-1"), encoding)
    except (UndecodableError, UnicodeEncodeError):
        raise FormatError(
            f"some text is not in the encoding {encoding or 'UTF-8 or ' + FALLBACK_ENCODING}. "
            "Set `encoding` to the one that the file was written in."
        ) from None
    if guessed:
        notes["encoding"] = f"Text that is not UTF-8 was read as {FALLBACK_ENCODING}."
    return text


def _numeric(values: Any, name: str, metadata: Any, package: Package) -> RawColumn:
    display = (metadata.original_variable_types.get(name) or "").upper()
    origin, formats = _CALENDARS[package]
    if package == "dta" and re.match(r"%-?T[WMQH]", display):
        raise FormatError(
            "Stata's weeks, months and quarters are not days. Store daily dates.", f"column {name}"
        )
    for pattern, per_day in formats:
        if re.fullmatch(rf"({pattern})[\d.]*", display):
            stored = values.cast(pa.float64()).to_numpy(zero_copy_only=False)
            for codes in metadata.missing_ranges.get(name, []):
                stored = np.where((stored >= codes["lo"]) & (stored <= codes["hi"]), np.nan, stored)
            return _dates(stored, origin, per_day)
    single = metadata.readstat_variable_types[name] == "float"
    column = encode(values.cast(pa.float32()) if single else values, "number")
    if package in ("xport", "sas7bdat"):
        return replace(column, texts=restore_short(column.texts, metadata.variable_storage_width[name]))
    return column


def _dates(stored: Floats, origin: str, per_day: int) -> RawColumn:
    """A number that stands for no day of the years 1 to 9999 keeps its digits, for messages to quote."""
    distinct, codes = np.unique(stored, return_inverse=True)
    days = np.floor(distinct / per_day) + np.datetime64(origin).astype(int)
    first, last = np.array(["0001-01-01", "9999-12-31"], "datetime64[D]").astype(int)
    real = (days >= first) & (days <= last)
    texts = np.full(len(days), "", dtype=object)
    texts[real] = days[real].astype("datetime64[D]").astype(str)
    unreal = ~real & ~np.isnan(days)
    texts[unreal] = [f"{number:.15g}" for number in distinct[unreal]]
    column = encode(pa.array(texts, pa.large_string()).take(codes), "date")
    if per_day == 1:
        return column
    seconds = np.where(real, distinct, np.nan) / (per_day / SECONDS_IN_DAY) % SECONDS_IN_DAY
    shifted = look_like_midnights(seconds[real], in_utc=False)
    return replace(column, shifted_midnights=shifted, seconds=seconds[codes])
