"""Stata's and SPSS's labelled numbers, written as R writes a factor: the codes 1 to k."""

import pandas as pd
import pytest
from support.ingest import written

pytestmark = pytest.mark.parametrize("kind", ["dta", "sav"])
SUBJECTS = {"id": ["1", "2", "3"], "arm": ["A", "B", "B"], "start": "2015-01-01", "end": "2016-01-01"}


def with_factors(folder, kind, columns, *factors):
    frame, labels = pd.DataFrame(columns), {}
    for name in factors:
        codes, levels = pd.factorize(frame[name], sort=True)
        frame[name], labels[name] = codes + 1, dict(enumerate(map(str, levels), 1))
    return written(folder, kind, frame, variable_value_labels=labels)


def test_scores_times_and_weights_are_their_labels(folder, kind):
    columns = {"t": [0, 90, 180], "v": [3.5, 3, 6], "w": [0.5, 2, 2]}
    visits = with_factors(folder, kind, columns | {"id": 1}, *columns)
    source = {"value": "v", "progression": "edss", "weight": "w"}
    table = folder.endpoint(visits, source=source).assessments
    assert table[["day", "value", "weight"]].T.to_numpy().tolist() == list(columns.values())


def test_dates_are_their_labels(folder, kind):
    assert folder.days(with_factors(folder, kind, {"id": 1, "t": ["2015-01-31", "2015-07-24"]}, "t")) == [
        30,
        204,
    ]


def test_a_word_among_numeric_labels_is_no_score(folder, kind):
    visits = with_factors(folder, kind, {"id": 1, "t": [0, 9, 19], "v": ["5", "6", "ND"]}, "v")
    source = {"value": "v", "progression": "timed", "ceiling": 180}
    assert "found 'ND'" in folder.refusal(visits, source=source)
    assert folder.endpoint(visits, source=source | {"unable": "ND"}).assessments.value.tolist() == [5, 6, 180]


def test_codes_of_words_as_times_warn(folder, kind):
    events = with_factors(folder, kind, {"id": 1, "t": ["Day 10", "Day 20"]}, "t")
    assert folder.warnings(events) == ["labelled_numbers"]


@pytest.mark.parametrize(
    ("statuses", "codes"),
    [([1, 0, 0], {}), (["Relapse", "Censored", "Censored"], {"event": "Relapse", "censored": "Censored"})],
)
def test_a_status_is_known_by_its_label_alone(folder, kind, statuses, codes):
    # The event has the code 2, which by default is a death.
    records = with_factors(folder, kind, {"id": [1, 1, 2], "t": [3, 5, 5], "s": statuses}, "s")
    table = folder.endpoint(records, source={"status": "s", **codes}).records
    assert (table.event.tolist(), table.terminal.any()) == ([True, False, False], False)


def test_naming_labels_and_codes_together_warns(folder, kind):
    records = with_factors(
        folder, kind, {"id": [1, 1, 2], "t": [3, 5, 5], "s": ["Relapse", "End", "Lost"]}, "s"
    )
    source = {"status": "s", "event": "Relapse", "censored": "End"}
    assert folder.warnings(records, source=source) == ["codes_and_labels"]


def test_a_flag_that_is_never_set_is_not_matched_by_its_code(folder, kind):
    subjects = with_factors(folder, kind, SUBJECTS | {"died": 0}, "died")
    table = folder.read(subjects=subjects, layout={"terminal": {"where": {"died": 1}}}).subjects.table
    assert table.terminal_day.isna().all()


@pytest.mark.parametrize("reference", [20, 2])
def test_covariates_and_doses(folder, kind, reference):
    subjects = with_factors(folder, kind, SUBJECTS | {"arm": [10, 20, 20], "x": [70, 40, 45]}, "arm", "x")
    given = {"subjects": subjects, "layout": {"reference": reference}, "analysis": {"covariates": "x"}}
    data = folder.read(**given)
    assert data.subjects.table.arm.cat.categories.tolist() == ["20", "10"]
    assert data.covariates.table.x.tolist() == [70, 40, 45]
    assert folder.warnings(**given) == ["labelled_numbers"]
