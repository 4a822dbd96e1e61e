"""Parquet files, and folders of them."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import MAX_PREC, Context, Decimal
from typing import Any
from urllib.parse import unquote
from uuid import UUID

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pseudomcf.config.text import tidy
from pseudomcf.ingest.files.formats.limits import check_bytes, check_shape
from pseudomcf.ingest.files.formats.raw import (
    DAMAGED,
    FormatError,
    RawColumn,
    RawTable,
    Request,
    encode,
    fingerprint,
)
from pseudomcf.ingest.text.clock import SECONDS_IN_DAY, UTC, look_like_midnights

_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def read_parquet(parts: Mapping[str, bytes], request: Request) -> RawTable:
    """`parts` are one file, or those of a folder by their paths in it, where `KEY=VALUE/` gives a column."""
    try:
        table = _stack(parts)
        stored = table.column_names
        keys = [_partition(path) for path in parts]
        sizes = [pq.read_metadata(pa.BufferReader(data)).num_rows for data in parts.values()]
        for key in dict.fromkeys(key for own in keys for key in own if key not in stored):
            values = pa.array([own.get(key) for own in keys], pa.large_string())
            table = table.append_column(key, values.take(np.repeat(np.arange(len(keys)), sizes)))
        names = list(map(tidy, table.column_names))
        columns = {
            i: _readable(table.field(i), table[i]) if i < len(stored) else encode(table[i], "undeclared")
            for i in request.positions(names)
        }
        flat = [
            _comparable(column)
            for name, column in zip(names, table.columns, strict=True)
            if not pa.types.is_nested(column.type) and not name.startswith("__index_level_")
        ]
        return RawTable(names, columns, np.arange(1, len(table) + 1), fingerprint(flat, len(table)))
    except pa.ArrowNotImplementedError as error:
        raise FormatError(f"this kind of Parquet is not read ({error}). Use another format.") from error
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise FormatError(f"the Parquet file is cut short or damaged ({error}). {DAMAGED}") from error


def _stack(parts: Mapping[str, bytes]) -> Any:
    metadata = [pq.read_metadata(pa.BufferReader(data)) for data in parts.values()]
    check_shape(sum(part.num_rows for part in metadata), metadata[0].num_columns)
    groups = [part.row_group(i) for part in metadata for i in range(part.num_row_groups)]
    check_bytes(sum(group.total_byte_size for group in groups), "the decompressed file")
    # As dictionaries, repeated texts take no more memory than in the file. Arrow makes none of deltas.
    chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
    deltas = {chunk.path_in_schema for chunk in chunks if "DELTA" in " ".join(chunk.encodings)}
    tables = []
    for (path, data), part in zip(parts.items(), metadata, strict=True):
        leaves = {part.schema.column(i).path for i in range(part.num_columns)} - deltas
        tables.append(pq.ParquetFile(pa.BufferReader(data), read_dictionary=list(leaves)).read())
        if set(tables[-1].column_names) != set(tables[0].column_names):
            raise FormatError(f"its columns are not those of {next(iter(parts))}. {DAMAGED}", path)
    try:
        table = pa.concat_tables(tables, promote_options="permissive") if tables[1:] else tables[0]
    except pa.ArrowTypeError as error:
        raise FormatError(f"the folder's files give a column different types ({error}). {DAMAGED}") from None
    return table.unify_dictionaries()


def _partition(path: str) -> dict[str, str | None]:
    pairs = (map(unquote, folder.split("=", 1)) for folder in path.split("/")[:-1] if "=" in folder)
    return {key: None if value == _NULL_PARTITION else value for key, value in pairs}


def _comparable(values: Any) -> Any:
    values = values.combine_chunks()
    if pa.types.is_dictionary(values.type):
        return values.indices
    if pa.types.is_decimal(values.type):
        return values.cast(pa.large_string())
    return values.storage if isinstance(values, pa.ExtensionArray) else values


def _readable(field: Any, values: Any) -> RawColumn | FormatError:
    label = (field.metadata or {}).get(b"label", b"").decode(errors="replace")
    try:
        return replace(_column(values.combine_chunks()), label=tidy(label))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        cause = f"the type {values.type} is not read. Store numbers, dates or UTF-8 text."
        return FormatError(cause, f"column {tidy(field.name)}")


def _column(values: Any) -> RawColumn:
    kind = values.type
    if pa.types.is_dictionary(kind):
        levels = _column(pa.concat_arrays([values.dictionary, pa.nulls(1, kind.value_type)]))
        positions = values.indices.cast(pa.int32()).fill_null(len(values.dictionary)).to_numpy()
        seconds = None if levels.seconds is None else levels.seconds[positions]
        return replace(levels, codes=levels.codes[positions], seconds=seconds)
    if isinstance(values, pa.ExtensionArray):
        return _column(values.storage)
    if kind == pa.binary(16):
        return encode(pa.array([raw and str(UUID(bytes=raw)) for raw in values.to_pylist()], "str"), "text")
    if pa.types.is_timestamp(kind):
        return _timestamps(values)
    if pa.types.is_date(kind):
        return encode(values, "date")
    if pa.types.is_decimal(kind):
        column = encode(values.cast(pa.large_string()), "number")
        return replace(column, texts=[text and _shortest(Decimal(text)) for text in column.texts])
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        return encode(values, "number")
    if pa.types.is_temporal(kind):
        raise pa.ArrowNotImplementedError
    return encode(values.cast(pa.large_string()), "text")


def _shortest(number: Decimal) -> str:
    return f"{number.normalize(Context(prec=MAX_PREC)):f}"


def _timestamps(values: Any) -> RawColumn:
    zone = values.type.tz
    dates = (pc.local_timestamp(values) if zone else values).cast(pa.date32(), safe=False)
    # In UTC, which keeps the order of times when the clocks go back.
    instants = values.cast(pa.timestamp("ms", zone), safe=False).cast(pa.int64()).to_numpy(False) / 1000
    midnights = dates.cast(pa.int32()).to_numpy(False).astype(float) * SECONDS_IN_DAY
    column = replace(encode(dates, "date"), seconds=instants - midnights)
    if zone and not UTC.fullmatch(zone):
        return column
    seconds = pc.unique(values).drop_null().cast(pa.timestamp("s", zone), safe=False).cast(pa.int64())
    return replace(column, shifted_midnights=look_like_midnights(seconds.to_numpy(), bool(zone)))
