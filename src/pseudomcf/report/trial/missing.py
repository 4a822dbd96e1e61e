"""Methods text on missing covariates. Each analysis has its own columns and rule, so its own subjects."""

from collections.abc import Sequence

from pseudomcf.numbers import counted
from pseudomcf.report.model import Paragraph
from pseudomcf.report.trial.results import Results
from pseudomcf.wording import listed

_NONE_USED = "No covariate was used, so no subject was left out for lacking one."
_NONE_MISSING = "No covariate value was missing."


def dropped(results: Results) -> set[str]:
    """The subjects whom `missing: drop` took from this analysis."""
    if results.analysis.missing != "drop":
        return set()
    return set(results.tables["dropped"]["subject"])


def sentence(results: Results) -> str:
    columns = results.analysis.baseline_columns()
    needed = [*columns.modelled, *columns.grouping]
    if not needed:
        return _NONE_USED
    if columns.missing == "drop":
        return _dropped_sentence(len(dropped(results)), listed(needed, "or"))
    if columns.modelled and columns.missing == "impute":
        return (
            "A missing covariate was given the mean over the analysed subjects if numeric, and a level of "
            "its own if categorical."
        )
    return _NONE_MISSING


def _dropped_sentence(count: int, columns: str) -> str:
    if not count:
        return f"No subject lacked a value of {columns}, so none was left out for that."
    return f"Lacking a value of {columns} left out {counted(count, 'subject')}, whom the data review lists."


def paragraphs(analyses: Sequence[Results]) -> list[Paragraph]:
    """Analyses that fared alike are told together."""
    titles: dict[str, list[str]] = {}
    for results in analyses:
        titles.setdefault(sentence(results), []).append(results.short_title)
    if titles.keys() == {_NONE_USED}:
        return []
    if titles.keys() == {_NONE_USED, _NONE_MISSING}:
        del titles[_NONE_USED]  # what holds of the others is true of these too
    if len(titles) == 1:
        return [Paragraph(text, "Missing covariates.") for text in titles]
    return [Paragraph(text, f"Missing covariates in {listed(own)}.") for text, own in titles.items()]
