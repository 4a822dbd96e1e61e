"""Bootstrap intervals and permutation tests."""

import math

import pandas as pd

from pseudomcf.numbers import fixed, p_value
from pseudomcf.report.further import resampling_offers as offers
from pseudomcf.report.further.shared import columns, names
from pseudomcf.report.model import Paragraph, Row, Section, Table
from pseudomcf.report.trial.results import RATIO_DECIMALS, Record, Results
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
    data = next(iter(found.values()))
    if len(found) > 1:
        tests = found["permutations"].drop(columns="estimate")
        data = data.merge(tests, "left", _KEYS, suffixes=("_bootstrap", "_permutations"))
    shown = data[data["scale"] != "estimate"] if results.effects else data
    titles = ["Estimate", *[f"Bootstrap {results.ci}"] * ("bootstrap" in found)]
    titles += ["Permutation p-value"] * ("permutations" in found)
    ordered = sorted(shown.to_dict("records"), key=lambda row: (results.arms.index(row["arm"]), row["scale"]))
    notes = [results.definition, results.methods_note]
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


def _row(results: Results, row: Record) -> Row:
    decimals = RATIO_DECIMALS if row["scale"] == "ratio" else results.decimals
    cells = [method_name(row["method"]), fixed(row["estimate"], decimals)]
    if "lower" in row:
        limits = [
            fixed(limit, decimals) if math.isfinite(limit) else "∞" if limit > 0 else "-∞"
            for limit in (row["lower"], row["upper"])
        ]
        cells.append(f"({', '.join(limits)})")
    if "p_value" in row:
        cells.append(p_value(row["p_value"]))
    group = f"{results.contrast(row['arm'])}: {row['scale']}" if results.effects else ""
    return Row(cells, group, row["method"] == results.model)


def _counts(name: str, table: pd.DataFrame) -> str:
    problems = [f"{count} {text}" for column, text in _COUNTS.items() if (count := table[column].max())]
    drawn = f"{table['replicates'].max()} {'bootstrap replicates' if name == 'bootstrap' else name}"
    return f"Of {drawn}, {'; '.join(problems) or 'none had an arm or group that was empty or short'}."


def _methods(results: Results) -> str:
    analysis = results.analysis
    strata = f"the strata of {names(results, analysis.strata)}" if analysis.strata else ""
    text = [
        f"Resampling repeats the whole estimation of the {results.quantity}, from the seed {analysis.seed}."
    ]
    if analysis.bootstrap:
        text.append(
            f"Bootstrap intervals are percentiles of {analysis.bootstrap} samples of subjects, drawn with "
            f"replacement within each arm{' and within ' * bool(strata)}{strata}."
        )
    if analysis.permutations:
        text.append(
            f"Permutation tests shuffle the labels of the two arms compared {analysis.permutations} "
            f"times{' within ' * bool(strata)}{strata}. The p-value is one plus the number of absolute "
            "differences or log ratios at least as large as that observed, over one plus the number of "
            "shuffles. It tests that the arms are alike in every respect, censoring included."
        )
    return " ".join(text)
