"""Stata's and SPSS's labelled numbers: whether a column's codes or its labels are the data."""

from dataclasses import replace

from pseudomcf.ingest.files.formats.raw import RawColumn
from pseudomcf.ingest.text.dates import parse_dates
from pseudomcf.ingest.text.numbers import NUMBER


def with_labels(column: RawColumn, labels: dict[str, str]) -> RawColumn:
    """R writes a factor as the codes 1 to k. If labels are dates or other numbers, the codes mean nothing."""
    real = {code: label for code, label in labels.items() if code not in column.declared_missing}
    if not (_has_other_numbers(real) or _has_dates(real)):
        return replace(column, value_labels=labels)
    # A code for missing stays, so that `unable` can list it, unless it would pass for a label.
    like_a_label = column.declared_missing & set(real.values())
    spelling = real | dict.fromkeys(like_a_label, "")
    return replace(
        column,
        texts=[spelling.get(text, text) for text in column.texts],
        kind="undeclared",
        value_labels={code: label for code, label in labels.items() if code not in spelling},
        declared_missing=column.declared_missing - spelling.keys(),
        relabelled=real,
    )


def _has_other_numbers(labels: dict[str, str]) -> bool:
    numeric = {code: label for code, label in labels.items() if NUMBER.fullmatch(label)}
    return any(float(label.replace(",", ".")) != float(code) for code, label in numeric.items())


def _has_dates(labels: dict[str, str]) -> bool:
    dates = parse_dates(list(labels.values()), None)
    complete = dates.ordered | (dates.first == dates.last)
    return bool(complete.any())
