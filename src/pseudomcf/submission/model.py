"""What a data set is made of, whatever its file format."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib import metadata
from typing import NamedTuple

import pandas as pd

from pseudomcf.labels import ARM

# Every format requires a time of creation. SAS's day zero keeps runs identical, and passes for no real one.
STAMP = datetime.datetime(1960, 1, 1)
VERSION = metadata.version("pseudomcf")


class Variable(NamedTuple):
    """`values` are text, which is never missing but may be empty, or numbers."""

    name: str
    label: str
    values: pd.Series
    source: str = ""  # the column or term of the results that it holds
    role: str = ""  # "copied" from the input, "covariate" or "design", for those that depend on the study
    centre: float | None = None
    scale: float | None = None
    length: int = 0  # of text, once `with_one_length` has set it

    @property
    def is_text(self) -> bool:
        return not pd.api.types.is_numeric_dtype(self.values)

    @property
    def width(self) -> int:
        """Of text: its length if it has one, or else that of its longest value."""
        return self.length or self.longest

    @property
    def longest(self) -> int:
        """Of text: the characters of the longest value; at least one."""
        lengths = [len(text) for text in self.values.unique().tolist()]
        return max([1, *lengths])

    @property
    def data_type(self) -> str:
        if self.is_text:
            return "string"
        return "integer" if pd.api.types.is_integer_dtype(self.values) else "double"


@dataclass(frozen=True)
class Dataset:
    name: str
    label: str
    variables: Sequence[Variable]
    keys: Sequence[str]

    def __getitem__(self, name: str) -> Variable:
        return next(variable for variable in self.variables if variable.name == name)

    @property
    def treatment(self) -> str:
        """The name of the variable that holds the arm."""
        of_arm = [one for one in self.variables if one.source == ARM and not one.role]
        return next(one.name for one in of_arm if one.is_text)  # the other is its number

    def oid(self, variable: str = "") -> str:
        """What identifies it, or one of its variables, in Dataset-JSON and Define-XML."""
        return f"IT.{self.name}.{variable}" if variable else f"IG.{self.name}"

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame({variable.name: variable.values for variable in self.variables})


def plain_values(values: pd.Series) -> pd.Series:
    """As a `Variable` holds them."""
    if pd.api.types.is_numeric_dtype(values):
        return values.astype("float64")
    return values.astype("str").fillna("")


def with_one_length(datasets: Sequence[Dataset]) -> list[Dataset]:
    """A text variable is as long in every data set as its longest value in any, so no merge cuts it."""
    lengths: dict[str, int] = {}
    for dataset in datasets:
        for variable in dataset.variables:
            if variable.is_text:
                lengths[variable.name] = max(lengths.get(variable.name, 0), variable.longest)
    sized = []
    for dataset in datasets:
        variables = [one._replace(length=lengths.get(one.name, 0)) for one in dataset.variables]
        sized.append(replace(dataset, variables=variables))
    return sized


def describe_variables(datasets: Sequence[Dataset]) -> pd.DataFrame:
    return pd.DataFrame(
        [
            (dataset.name, one.name, one.label, one.data_type, one.source, one.role, one.centre, one.scale)
            for dataset in datasets
            for one in dataset.variables
        ],
        columns=["dataset", "variable", "label", "type", "source", "role", "centre", "scale"],
    )
