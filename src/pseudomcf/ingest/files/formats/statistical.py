"""SAS (transport and sas7bdat), Stata and SPSS files."""

import io
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyreadstat

from pseudomcf.config.text import FALLBACK_ENCODING, UndecodableError, decode, tidy
from pseudomcf.ingest.files.formats.calendars import Package, as_dates, calendar_of
from pseudomcf.ingest.files.formats.limits import check_shape
from pseudomcf.ingest.files.formats.raw import (
    DAMAGED,
    GUESSED_ENCODING,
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

# The converter of these holds each letter back for an accent, and pyreadstat hands it to the next value.
_HELD_BACK = {"WINDOWS-1255", "WINDOWS-1258", "CP1255", "CP1258"}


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

    notes: dict[str, str] = {}

    def clean(text: str) -> str:
        if as_bytes and not text.isascii():
            text = _recode(text, encoding, notes)
        return tidy(text)

    stored = list(values)
    arrays = [pa.array(values.pop(name), from_pandas=True) for name in stored]
    count = len(arrays[0]) if arrays else 0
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
        _, metadata = read(io.BytesIO(data), metadataonly=True, output_format="dict")
        declared = str(metadata.file_encoding)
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
        if package == "sav":
            options["user_missing"] = True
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
    missing = [text for text in column.texts if text and _in_ranges(float(text), ranges)]
    return replace(column, declared_missing=frozenset(missing))


def _in_ranges(number: float, ranges: list[dict[str, Any]]) -> bool:
    return any(codes["lo"] <= number <= codes["hi"] for codes in ranges)


def _recode(text: str, encoding: str | None, notes: dict[str, str]) -> str:
    try:
        text, guessed = decode(text.encode("latin-1"), encoding)
    except (UndecodableError, UnicodeEncodeError):
        raise FormatError(
            f"some text is not in the encoding {encoding or 'UTF-8 or ' + FALLBACK_ENCODING}. "
            "Set `encoding` to the one that the file was written in."
        ) from None
    if guessed:
        notes["encoding"] = GUESSED_ENCODING
    return text


def _numeric(values: Any, name: str, metadata: Any, package: Package) -> RawColumn:
    display = (metadata.original_variable_types.get(name) or "").upper()
    if package == "dta" and re.match(r"%-?T[WMQH]", display):
        raise FormatError(
            "Stata's weeks, months and quarters are not days. Store daily dates.", f"column {name}"
        )
    if calendar := calendar_of(display, package):
        stored = values.cast(pa.float64()).to_numpy(zero_copy_only=False)
        for codes in metadata.missing_ranges.get(name, []):
            missing = (stored >= codes["lo"]) & (stored <= codes["hi"])
            stored = np.where(missing, np.nan, stored)
        return as_dates(stored, calendar)
    if metadata.readstat_variable_types[name] == "float":
        values = values.cast(pa.float32())
    column = encode(values, "number")
    if package in ("xport", "sas7bdat"):
        return replace(column, texts=restore_short(column.texts, metadata.variable_storage_width[name]))
    return column
