"""Take any library's data frame, through Arrow's C stream."""

from typing import Any, Protocol

import pandas as pd
import pyarrow as pa

from pseudomcf.errors import DataError


class ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


Frame = pd.DataFrame | ArrowStream


def as_pandas(frame: Frame, name: str) -> pd.DataFrame:
    """Some streams can be read only once, so a function that needs a frame twice keeps the result."""
    if isinstance(frame, pd.DataFrame):
        return frame
    kind = f"{type(frame).__module__.partition('.')[0]}.{type(frame).__name__}".removeprefix("builtins.")
    refusal = f"{name} must be a data frame of pandas, or one that offers Arrow's stream, not {kind}."
    if not hasattr(frame, "__arrow_c_stream__"):
        hint = " Call its collect() first." if hasattr(frame, "collect") else ""
        raise DataError(refusal + hint)
    try:
        table = pa.RecordBatchReader.from_stream(frame).read_all()
    except pa.ArrowException as error:  # as for a single column, which offers a stream too
        raise DataError(f"{refusal} Arrow says: {error}") from None
    columns = [_plain(column) for column in table.columns]
    plain = pa.table(columns, names=table.column_names, metadata=table.schema.metadata)
    converted: pd.DataFrame = plain.to_pandas(date_as_object=False)
    encoded = [field.name for field in table.schema if pa.types.is_dictionary(field.type)]
    return converted.astype({column: "category" for column in encoded if column in converted})


def _plain(column: Any) -> Any:
    """In a type that pandas takes for what it is. Categories are decoded, so that they come out sorted."""
    if pa.types.is_dictionary(column.type):
        decoded = [_plain(chunk.dictionary).take(chunk.indices) for chunk in column.chunks]
        return pa.chunked_array(decoded, _plain(pa.array([], column.type.value_type)).type)
    if pa.types.is_string_view(column.type):
        return column.cast(pa.large_string())
    if pa.types.is_decimal(column.type):
        # By way of text, 0.3 becomes the double nearest to it.
        return column.cast(pa.string()).cast(pa.float64())
    return column
