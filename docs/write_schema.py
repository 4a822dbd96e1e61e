"""Rewrite examples/config.schema.json from the models and config.md: `python docs/write_schema.py`."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from pseudomcf.config.base import Comparison
from pseudomcf.config.schema import config_schema
from pseudomcf.config.simulation import PowerPlan
from pseudomcf.config.sources import Source
from pseudomcf.config.study import Study
from pseudomcf.resources import SCHEMA, bundled

Model = type[BaseModel]

PAGE = Path(__file__).with_name("config.md")
FILE = bundled(f"examples/{SCHEMA}")
# Every other heading over a table of keys is the path of its section in a study.
HEADINGS = {"Top level": Study, "Any source": Source, "Conditions": Comparison, "Power plans": PowerPlan}


class Row(NamedTuple):
    default: str
    meaning: str


def fields(model: Model) -> dict[str, FieldInfo]:
    return {field.alias or name: field for name, field in model.model_fields.items()}


def models_in(annotation: Any) -> list[Model]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in get_args(annotation) for model in models_in(part)]


def _follow(model: Model, path: list[str]) -> Model:
    for key in path:
        if key != "NAME":
            [model] = models_in(fields(model)[key].annotation)
    return model


def documented() -> dict[tuple[Model, str], Row]:
    """The page's rows by model and key. A key in the page may be a path, such as `episodes.days`."""
    rows, heading = {}, ""
    for line in PAGE.read_text(encoding="utf-8").splitlines():
        if line.startswith("##"):
            heading = line.strip("#` ")
        elif heading != "Editions" and (found := re.fullmatch(r"\| (`.*?) \| (.*?) \| (.*) \|", line)):
            section = HEADINGS.get(heading) or _follow(Study, heading.split("."))
            for name in found[1].split(", "):
                *path, key = name.strip("`").split(".")
                rows[_follow(section, path), key] = Row(found[2], found[3])
    return rows


def row_of(model: Model, key: str, rows: dict[tuple[Model, str], Row]) -> Row | None:
    """A key that a section takes from its base, as every source does, stands once."""
    return next((rows[base, key] for base in model.__mro__ if (base, key) in rows), None)


def schema_text() -> str:
    rows = documented()

    def describe(model: Model, key: str) -> str:
        default, meaning = row_of(model, key, rows) or ("", "")
        text = f"{default}, {meaning}" if meaning.startswith("or ") else meaning
        return re.sub(r"\[([^]]*)]\(.*?\)", r"\1", text)  # without its links

    # One line a key keeps the file short, and a change to it readable.
    text = json.dumps(config_schema(describe), indent=1, ensure_ascii=False)
    return re.sub(r"\n {5,}|\n {4}(?=[]}])", " ", text) + "\n"


if __name__ == "__main__":
    FILE.write_text(schema_text(), encoding="utf-8")
