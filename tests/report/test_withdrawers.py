import re
import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from support.reports import Page, results_of, study_of
from support.studies import execute, write_study
from support.withdrawers import added, counts, with_withdrawers

import pseudomcf
from pseudomcf.config.names import Names
from pseudomcf.diff.further import further_label
from pseudomcf.errors import AnalysisError
from pseudomcf.report.further.dropout import section
from pseudomcf.report.images import draw_figure
from pseudomcf.report.model import Figure, Table, find

RECORDS, SUBJECTS = with_withdrawers(size=300)


def shown(subjects=SUBJECTS, **settings):
    analysis = {"tau": [3], "within": ["arm"], "dropout": {"deltas": [1, 2], "replicates": 100}}
    return section(results_of(study_of(analysis | settings), RECORDS, subjects))


@pytest.mark.parametrize(
    ("settings", "claim", "null"),
    [
        ({"confidence": 0.9}, "significance at the two-sided 10% level", 0),
        ({"margin": 0.5}, "non-inferiority at the margin of 0.5 (one-sided 2.5% level)", 0.5),
    ],
)
def test_the_printed_delta_is_where_the_analysis_s_own_test_turns(settings, claim, null):
    part = shown(**settings)
    printed = float(re.search(re.escape(claim) + r" is lost at δ = ([\d.]+),", part.blocks[0].text)[1])
    around = {"deltas": [1, printed - 0.005, printed + 0.005], "replicates": 100, "within": ["arm"]}
    rows = pseudomcf.dropout_sensitivity(RECORDS, SUBJECTS, tau=3, reference="control", **around, **settings)
    before, after = rows["dropout"].query("delta > 1 and reference_delta == 1").upper
    assert before < null < after
    (figure,) = find([part], Figure)
    assert "δ for the withdrawers of the active arm" in draw_figure(figure).svg.decode()


def test_the_sentence_says_when_there_is_no_tipping_point():
    assert "does not reach significance" in shown(confidence=1 - 1e-12).blocks[0].text
    only_controls = SUBJECTS.assign(withdrew=SUBJECTS.arm == "control")
    assert "lost at no δ for the active arm, which has no withdrawers" in shown(only_controls).blocks[0].text


def test_the_table_of_reasons_counts_the_records():
    exits = RECORDS[RECORDS.status != 1].merge(SUBJECTS).query("time < 3 and status == 0 and withdrew")
    row = next(find([shown()], Table)).rows[0]
    count = (exits.arm == "active").sum()
    assert (row.cells[0], row.cells[3]) == ("Withdrew", f"{count} ({count / 1.5:.1f})")


def test_a_trial_that_names_no_withdrawer_is_refused():
    with pytest.raises(AnalysisError, match=r"subjects\.withdrew"):
        shown(SUBJECTS.assign(withdrew=False))


def test_a_comparison_of_results_names_both_deltas():
    row = {"arm": "active", "assumption": "delta", "delta": 2.0, "reference_delta": 0.5}
    cut = SimpleNamespace(reference="control")
    label = further_label(cut, "dropout", row, Names.of(study_of({"tau": 1})))
    assert label == "Arm active vs control: delta, δ = 2, reference δ = 0.5"


def test_a_run_counts_those_whom_a_hypothetical_strategy_censors(tmp_path):
    """Every fifth subject is rescued at 1.25, and nobody else is said to have withdrawn."""
    subjects = SUBJECTS.assign(rescue=np.where(SUBJECTS.index % 5 == 0, 1.25, np.nan))
    entry = {"strategies": {"rescue": "hypothetical"}, "dropout": {"deltas": [1, 3], "replicates": 100}}
    rescue = {"rescue": {"time": "rescue", "label": "rescue therapy"}}
    execute(write_study(tmp_path, (RECORDS, subjects), intercurrent=rescue, analyses={"unrescued": entry}))

    later = RECORDS.subject.isin(subjects.dropna().subject) & (RECORDS.time > 1.25)
    ends = RECORDS[later & (RECORDS.status != 1)].assign(time=1.25, status=0)
    records = pd.concat([RECORDS[~later], ends])
    subjects["withdrew"] = subjects.subject.isin(ends.subject)
    active = counts(records, subjects[subjects.arm == "active"])
    estimate = pd.read_parquet(tmp_path / "results/unrescued/dropout.parquet").estimate
    assert estimate[2] - estimate[0] == pytest.approx(2 * added(active, active, 3, "aumcf"))
    page = Page((tmp_path / "results/report.html").read_text())
    controls = subjects.withdrew[::2].sum()
    assert f"Rescue therapy (hypothetical strategy) {controls} (" in page.text
    assert f"3 1 {estimate[2]:.2f} (" in page.text
    with warnings.catch_warnings(action="ignore"):
        loaded = pseudomcf.load_trial(tmp_path / "config.yaml", "unrescued")[1]
    assert loaded.withdrew.tolist() == subjects.withdrew.tolist()
