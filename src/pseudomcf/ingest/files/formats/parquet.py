"""Parquet files, and folders of them."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import MAX_PREC, Context, Decimal
from itertools import chain
from typing import Any
from urllib.parse import unquote
from uuid import UUID

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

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
        stored_columns = table.num_columns
        table = _with_partitions(table, parts)
        names = list(map(tidy, table.column_names))
        columns: dict[int, RawColumn | FormatError] = {}
        for i in request.positions(names):
            if i < stored_columns:
                columns[i] = _readable(table.field(i), table[i])
            else:
                columns[i] = encode(table[i], "undeclared")
        return RawTable(names, columns, np.arange(1, len(table) + 1), _fingerprints(table, names))
    except pa.ArrowNotImplementedError as error:
        raise FormatError(f"this kind of Parquet is not read ({error}). Use another format.") from error
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise FormatError(f"the Parquet file is cut short or damaged ({error}). {DAMAGED}") from error


def _stack(parts: Mapping[str, bytes]) -> Any:
    metadata = [_metadata(data) for data in parts.values()]
    check_shape(sum(part.num_rows for part in metadata), metadata[0].num_columns)
    groups = [part.row_group(i) for part in metadata for i in range(part.num_row_groups)]
    check_bytes(sum(group.total_byte_size for group in groups), "the decompressed file")
    # As dictionaries, repeated texts take no more memory than in the file. Arrow makes none of deltas.
    chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
    deltas = {chunk.path_in_schema for chunk in chunks if "DELTA" in " ".join(chunk.encodings)}
    first_path = next(iter(parts))
    tables = []
    for (path, data), part in zip(parts.items(), metadata, strict=True):
        leaves = {part.schema.column(i).path for i in range(part.num_columns)}
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=list(leaves - deltas))
        tables.append(file.read())
        if set(tables[-1].column_names) != set(tables[0].column_names):
            raise FormatError(f"its columns are not those of {first_path}. {DAMAGED}", path)
    if len(tables) == 1:
        return tables[0].unify_dictionaries()
    try:
        table = pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowTypeError as error:
        raise FormatError(f"the folder's files give a column different types ({error}). {DAMAGED}") from None
    return table.unify_dictionaries()


def _metadata(data: bytes) -> Any:
    return pq.read_metadata(pa.BufferReader(data))


def _with_partitions(table: Any, parts: Mapping[str, bytes]) -> Any:
    """With a column for each key in the parts' paths that they do not store themselves."""
    partitions = [_partition(path) for path in parts]
    sizes = [_metadata(data).num_rows for data in parts.values()]
    for key in dict.fromkeys(chain.from_iterable(partitions)):
        if key not in table.column_names:
            by_part = pa.array([partition.get(key) for partition in partitions], pa.large_string())
            part_of_row = np.repeat(np.arange(len(parts)), sizes)
            table = table.append_column(key, by_part.take(part_of_row))
    return table


def _partition(path: str) -> dict[str, str | None]:
    *folders, _ = path.split("/")
    partition = {}
    for folder in folders:
        if "=" in folder:
            key, value = map(unquote, folder.split("=", 1))
            partition[key] = None if value == _NULL_PARTITION else value
    return partition


def _fingerprints(table: Any, names: list[str]) -> NDArray[np.int64]:
    compared = []
    for name, column in zip(names, table.columns, strict=True):
        is_pandas_index = name.startswith("__index_level_")
        if not (is_pandas_index or pa.types.is_nested(column.type)):
            compared.append(_comparable(column))
    return fingerprint(compared, len(table))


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
        return _from_dictionary(values)
    if isinstance(values, pa.ExtensionArray):
        return _column(values.storage)
    if kind == pa.binary(16):
        uuids = [None if raw is None else str(UUID(bytes=raw)) for raw in values.to_pylist()]
        return encode(pa.array(uuids, "str"), "text")
    if pa.types.is_timestamp(kind):
        return _timestamps(values)
    if pa.types.is_date(kind):
        return encode(values, "date")
    if pa.types.is_decimal(kind):
        column = encode(values.cast(pa.large_string()), "number")
        return replace(column, texts=[_shortest(Decimal(text)) if text else "" for text in column.texts])
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        return encode(values, "number")
    if pa.types.is_temporal(kind):
        raise pa.ArrowNotImplementedError
    return encode(values.cast(pa.large_string()), "text")


def _from_dictionary(values: Any) -> RawColumn:
    """Read each level once. Nulls point to one more level, after the others."""
    null = pa.nulls(1, values.type.value_type)
    levels = _column(pa.concat_arrays([values.dictionary, null]))
    positions = values.indices.cast(pa.int32()).fill_null(len(values.dictionary)).to_numpy()
    seconds = None if levels.seconds is None else levels.seconds[positions]
    return replace(levels, codes=levels.codes[positions], seconds=seconds)


def _shortest(number: Decimal) -> str:
    return f"{number.normalize(Context(prec=MAX_PREC)):f}"


def _timestamps(values: Any) -> RawColumn:
    zone = values.type.tz
    local = pc.local_timestamp(values) if zone else values
    dates = local.cast(pa.date32(), safe=False)
    # In UTC, which keeps the order of times when the clocks go back.
    milliseconds = values.cast(pa.timestamp("ms", zone), safe=False).cast(pa.int64())
    instants = milliseconds.to_numpy(zero_copy_only=False) / 1000
    days = dates.cast(pa.int32()).to_numpy(zero_copy_only=False).astype(float)
    column = replace(encode(dates, "date"), seconds=instants - days * SECONDS_IN_DAY)
    if zone and not UTC.fullmatch(zone):
        return column
    distinct = pc.unique(values).drop_null()
    seconds = distinct.cast(pa.timestamp("s", zone), safe=False).cast(pa.int64()).to_numpy()
    return replace(column, shifted_midnights=look_like_midnights(seconds, in_utc=bool(zone)))
