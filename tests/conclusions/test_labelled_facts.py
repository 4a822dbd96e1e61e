"""A fact names arms, columns and levels as the tables do. A remedy, and Python, keep the data's words."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support.reports import analyse, results_of, study_of
from support.studies import write_study

import pseudomcf
from pseudomcf import mention
from pseudomcf.config.names import Names
from pseudomcf.errors import AnalysisError
from pseudomcf.infer.decisions.summary import problem, summary_table
from pseudomcf.pipeline.check import check_study
from pseudomcf.report.trial.primary import cautions
from pseudomcf.review import REVIEW_COLUMNS, finding, not_estimated

LABELS = {"0": "Placebo", "1": "Drug", "2": "Double", "sex[F]": "Female"}
NAMES = Names({"labels": LABELS}, {"sex": "Sex at Birth"})


def coded_trial(*with_events):
    """Arms 0, 1 and so on, of 12 subjects followed for 2 years. So many of each have an event."""
    subjects = []
    records = []
    for arm, count in enumerate(with_events):
        for number in range(12):
            subject = f"S{arm}{number:02}"
            subjects.append({"subject": subject, "arm": str(arm), "sex": "F"})
            records.append({"subject": subject, "time": 2.0, "status": 0})
            if number < count:
                records.append({"subject": subject, "time": 0.1 + number / 20, "status": 1})
    return pd.DataFrame(records), pd.DataFrame(subjects)


def test_a_code_is_labelled_and_the_numbers_beside_it_are_not():
    results = results_of(study_of({"tau": 1}, reference="0", labels=LABELS), *coded_trial(0, 1))
    without, few = (caution.text for caution in cautions(results))
    assert without.startswith("The Placebo arm has no events before 1 year. The standard error there is 0,")
    assert "an event before 1 year in the Drug arm (1), so" in few
    assert list(results.review()) == list(REVIEW_COLUMNS)


def test_the_functions_keep_the_datas_words():
    with pytest.warns(UserWarning, match="events?") as caught:
        pseudomcf.compare(*coded_trial(0, 1), tau=1, reference="0")
    texts = [str(warning.message) for warning in caught]
    assert any(text.startswith("Arm 0 has no events") for text in texts)
    assert any("in arm 1 (1), so" in text for text in texts)
    assert all(text.isascii() for text in texts)


def test_the_summary_labels_why_one_arm_has_no_ratio():
    study = study_of({"tau": 1}, reference="0", labels=LABELS, analyses={"cox": {"method": "cox"}})
    scope = study.scopes()["cox"]
    tables = analyse(study, *coded_trial(8, 6, 0), name="cox")
    (stored,) = tables["model_ratios"]["problem"].dropna()
    assert stored.endswith("one ratio: arm 2 has no events.")
    (shown,) = summary_table([(scope, tables)])["problem"].dropna()
    assert shown.endswith("one ratio: the Double arm has no events.")


def test_a_reason_is_labelled():
    error = AnalysisError(
        f"{mention.arm_opening('1')} has 1 subject with {mention.level_phrase('sex', 'F')}."
    )
    assert str(error) == error.fact == "Arm 1 has 1 subject with sex F."
    reason = problem({"regress_review": not_estimated(error)}, NAMES)
    assert reason == "The Drug arm has 1 subject with Sex at Birth: Female."


@pytest.mark.parametrize(
    ("term", "shown"),
    [
        ("sex[F]", "Sex at Birth: Female"),
        ("arm[1]", "Drug"),
        ("arm[1]:sex[F]", "Drug by Sex at Birth: Female"),
    ],
)
def test_terms(term, shown):
    assert NAMES.fact(mention.term(term)) == shown
    assert finding("kind", "note", mention.term(term))["fact"].item() == term


def test_check_uses_the_files_label_in_the_fact_and_the_name_in_the_remedy(tmp_path):
    records, subjects = coded_trial(8, 6)
    table = pa.Table.from_pandas(subjects, preserve_index=False)
    schema = table.schema.set(2, table.field("sex").with_metadata({"label": "Sex at Birth"}))
    pq.write_table(pa.table(table.columns, schema=schema), tmp_path / "subjects.parquet")
    source = {"path": "subjects.parquet", "id": "subject", "arm": "arm", "reference": "0"}
    analysis = {"tau": 1, "covariates": ["sex"]}
    config = write_study(tmp_path, (records, subjects), subjects=source, analysis=analysis, labels=LABELS)
    assert check_study(config).problems == [
        "flare: Covariate Sex at Birth is constant (Female for every subject). "
        "Remove sex from the covariates."
    ]
