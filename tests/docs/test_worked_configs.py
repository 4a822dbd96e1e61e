"""Run each config of the worked configs on ten copies of the synthetic subjects that the page shows."""

import re
from pathlib import Path

import pytest

from pseudomcf.analyses.registry import run_in_order, wanted_by
from pseudomcf.config.loader import load_config
from pseudomcf.config.study import Study
from pseudomcf.derive.scope import derive_scope
from pseudomcf.infer.trial import Trial
from pseudomcf.ingest.all_files import ingest_study

PAGE = Path(__file__).parents[2] / "docs/guides/worked-configs.md"
FILE = re.compile(r"```\w+\n# (\S+)\n(.*?)```", re.DOTALL)
COPIES = 10


def with_copies(text):
    """Each row begins with its subject, so a prefix makes it another's."""
    header, *rows = text.splitlines(keepends=True)
    return header + "".join(f"S{copy}-{row}" for copy in range(COPIES) for row in rows)


@pytest.fixture
def folder(tmp_path):
    for name, text in FILE.findall(PAGE.read_text(encoding="utf-8")):
        content = with_copies(text) if name.endswith(".csv") else text
        (tmp_path / name).write_text(content, encoding="utf-8")
    return tmp_path


def analyse(config):
    """The result tables of each analysis."""
    results = {}
    for name, scope in load_config(config, Study).scopes().items():
        tables, _ = derive_scope(scope, ingest_study(scope.alone(), config.parent))
        trial = Trial.of_analysis(tables, scope.components, scope.time_unit)
        results[name] = run_in_order(trial, wanted_by(scope)).tables
    return results


def mcf_by_arm(tables):
    return tables["arms"].query("estimand == 'mcf'").set_index("arm")["estimate"].to_dict()


def model_ratio(tables):
    return tables["model_ratios"]["estimate"].item()


def test_heart_failure(folder):
    results = analyse(folder / "heart-failure.yaml")
    # Nobody is censored by tau. The last admission and the death of subject 1 are one event.
    assert mcf_by_arm(results["total_events"]) == pytest.approx({"Placebo": 3 / 2, "Active": 1 / 2})
    # The arms have equal numbers at risk throughout, so the ratio is that of their counts.
    assert model_ratio(results["lwyy"]) == pytest.approx(1 / 3)
    # Subjects 1, 3 and 2 fail in turn. The score is 1 - r/(1 + r) - 2r/(1 + 2r) - r/(1 + r).
    ratio = model_ratio(results["first_event"])
    assert 2 * ratio / (1 + ratio) + 2 * ratio / (1 + 2 * ratio) == pytest.approx(1)


def test_exacerbations(folder):
    results = analyse(folder / "exacerbations.yaml")
    assert mcf_by_arm(results["exacerbations"]) == pytest.approx({"Placebo": 3 / 2, "Active": 1 / 2})
    # The counts vary less than Poisson's, so the fit is events over days at risk.
    # One episode lasts 19 days and the others 10, and each takes 7 more.
    placebo = 3 / (2 * 364 - 26 - 17 - 17)
    active = 1 / (2 * 364 - 17)
    assert model_ratio(results["annual_rate"]) == pytest.approx(active / placebo)


def test_diary_counts(folder):
    results = analyse(folder / "diary.yaml")
    # Each period adds the mean count of those who kept its diary.
    expected = {"Placebo": (5 + 3) / 2 + 6, "Active": (2 + 0) / 2 + (1 + 3) / 2}
    assert mcf_by_arm(results["seizures"]) == pytest.approx(expected)


def test_adverse_events_on_treatment(folder):
    results = analyse(folder / "adverse-events.yaml")
    # Subject 2 leaves within the 30 days, and stays in the denominator. Subject 3's second event is too late.
    assert mcf_by_arm(results["serious"]) == pytest.approx({"Placebo": 1 / 2, "Active": 2 / 2})
