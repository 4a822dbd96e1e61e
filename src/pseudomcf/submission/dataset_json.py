"""CDISC Dataset-JSON 1.1, which holds every label and value as it is."""

import json
from pathlib import Path
from typing import Any

from pseudomcf.submission.model import STAMP, VERSION, Dataset, Variable

_ROWS_AT_ONCE = 50_000
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


def write_dataset_json(dataset: Dataset, path: Path) -> None:
    records = len(dataset.variables[0].values)
    # Attributes are in the order that the specification recommends to streaming readers.
    header = {
        "datasetJSONCreationDateTime": STAMP.isoformat(),
        "datasetJSONVersion": "1.1.0",
        "sourceSystem": {"name": "pseudomcf", "version": VERSION},
        "itemGroupOID": dataset.oid(),
        "records": records,
        "name": dataset.name,
        "label": dataset.label,
        "columns": [_column(dataset, variable) for variable in dataset.variables],
    }
    with path.open("w", encoding="utf-8", newline="") as file:
        # The rows are written in batches, into an array that is the header's last attribute.
        file.write(_encode(header).removesuffix("}") + ',"rows":[')
        for first in range(0, records, _ROWS_AT_ONCE):
            if first > 0:
                file.write(",")
            columns = [_cells(variable, first) for variable in dataset.variables]
            batch = _encode(list(zip(*columns, strict=True)))
            file.write(batch.removeprefix("[").removesuffix("]"))
        file.write("]}\n")


def _column(dataset: Dataset, variable: Variable) -> dict[str, Any]:
    column: dict[str, Any] = {
        "itemOID": dataset.oid(variable.name),
        "name": variable.name,
        "label": variable.label,
        "dataType": variable.data_type,
    }
    if variable.is_text:
        column["length"] = variable.width
    if variable.name in dataset.keys:
        column["keySequence"] = dataset.keys.index(variable.name) + 1
    return column


def _cells(variable: Variable, first: int) -> list[Any]:
    values = variable.values.iloc[first : first + _ROWS_AT_ONCE]
    if values.hasnans:
        values = values.astype(object).where(values.notna(), None)
    return values.tolist()
