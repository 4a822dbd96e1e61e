"""Bootstrap intervals and permutation tests."""

import math

import pandas as pd

from pseudomcf.numbers import RATIO_DECIMALS, fixed, p_value
from pseudomcf.report.further import resampling_offers as offers
from pseudomcf.report.further.shared import names
from pseudomcf.report.model import Paragraph, Row, Section, Table
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.report.trial.tables import columns
from pseudomcf.wording import method_name

_KEYS = ["estimand", "tau", "arm", "method", "scale"]
_COUNTS = {
    "short": "had follow-up that ended too early, and a curve carried forward level",
    "empty": "had an arm without events",
    "failed": "gave some method no estimate",
}


def section(results: Results) -> Section | None:
    found = {name: results.tables[name] for name in ("bootstrap", "permutations") if name in results.tables}
    if not found:
        return None
    data = _side_by_side(found)
    shown = data[data["scale"] != "estimate"] if results.effects else data
    titles = ["Estimate"]
    if "bootstrap" in found:
        titles.append(f"Bootstrap {results.ci}")
    if "permutations" in found:
        titles.append("Permutation p-value")
    ordered = sorted(shown.to_dict("records"), key=lambda row: (results.arms.index(row["arm"]), row["scale"]))
    notes = [results.definition, results.methods_note]
    if "bootstrap" in found:
        notes.insert(1, "CI: confidence interval.")
    notes += [_counts(name, table) for name, table in found.items()]
    if results.analysis.censoring_covariates:
        notes.append("Only the regressions are weighted for censoring.")
    rows = [_row(results, row) for row in ordered]
    table = Table(
        offers.RESAMPLING.name,
        f"Resampled inference: {results.quantity}",
        columns("Method", *titles),
        rows,
        notes,
        data,
    )
    return Section("Resampling", [table], [Paragraph(_methods(results), "Resampling.")])


def _side_by_side(found: dict[str, pd.DataFrame]) -> pd.DataFrame:
    if len(found) == 1:
        return next(iter(found.values()))
    tests = found["permutations"].drop(columns="estimate")
    return found["bootstrap"].merge(tests, how="left", on=_KEYS, suffixes=("_bootstrap", "_permutations"))


def _limit(value: float, decimals: int) -> str:
    if math.isfinite(value):
        return fixed(value, decimals)
    return "∞" if value > 0 else "-∞"


def _row(results: Results, row: Record) -> Row:
    decimals = RATIO_DECIMALS if row["scale"] == "ratio" else results.decimals
    cells = [method_name(row["method"]), fixed(row["estimate"], decimals)]
    if "lower" in row:
        cells.append(f"({_limit(row['lower'], decimals)}, {_limit(row['upper'], decimals)})")
    if "p_value" in row:
        cells.append(p_value(row["p_value"]))
    group = f"{results.contrast(row['arm'])}: {row['scale']}" if results.effects else ""
    return Row(cells, group, strong=row["method"] == results.model)


def _counts(name: str, table: pd.DataFrame) -> str:
    kind = "bootstrap replicates" if name == "bootstrap" else name
    drawn = f"{table['replicates'].max()} {kind}"
    problems = [f"{table[column].max()} {text}" for column, text in _COUNTS.items() if table[column].max()]
    if not problems:
        return f"Of {drawn}, none had an arm or group that was empty or short."
    return f"Of {drawn}, {'; '.join(problems)}."


def _methods(results: Results) -> str:
    analysis = results.analysis
    strata = f" within the strata of {names(results, analysis.strata)}" if analysis.strata else ""
    text = [
        f"Resampling repeats the whole estimation of the {results.quantity}, from the seed {analysis.seed}."
    ]
    if analysis.bootstrap:
        groups = f"within each arm and{strata}" if strata else "within each arm"
        text.append(
            f"Bootstrap intervals are percentiles of {analysis.bootstrap} samples of subjects, drawn with "
            f"replacement {groups}."
        )
    if analysis.permutations:
        text.append(
            f"Permutation tests shuffle the labels of the two arms compared {analysis.permutations} "
            f"times{strata}. The p-value is one plus the number of absolute "
            "differences or log ratios at least as large as that observed, over one plus the number of "
            "shuffles. It tests that the arms are alike in every respect, censoring included."
        )
    return " ".join(text)
