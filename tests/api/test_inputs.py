import numpy as np
import pandas as pd
import pytest
from support.trials import four_subjects, random_trial, records_of

import pseudomcf


@pytest.mark.parametrize(
    ("records", "message"),
    [
        (four_subjects().drop(columns="status"), "no column 'status'"),
        (four_subjects()[:0], "no rows"),
        (records_of(("A", 1, 0), ("B", -1, 0)), "row 1, column 'time': found -1"),
        (records_of(("A", np.inf, 0)), "must be finite"),
        (records_of(("A", np.nan, 0)), "must be finite"),
        (records_of(("A", "1", 0)), "must hold numbers"),
        (records_of(("A", 1, 3)), "found 3, but the value must be 0"),
        (records_of(("A", 1, 0.5)), "found 0.5"),
        (records_of((None, 1, 0), ("A", 1, 0)), "column 'subject'.*must not be missing"),
        (records_of(("A", 1, 2), ("A", 2, 1)), "terminal event must be the subject's last"),
        (records_of(("A", 1, 1, -1.0)), "column 'weight'"),
    ],
)
def test_bad_records_name_the_place_and_cause(records, message):
    with pytest.raises(pseudomcf.DataError, match=message):
        pseudomcf.pseudo_values(records, 1)


@pytest.mark.parametrize(
    "options", [{"tau": 0}, {"tau": np.nan}, {"tau": [1, 2]}, {"estimand": "auc"}, {"method": "exact"}]
)
def test_bad_arguments_are_named(options):
    with pytest.raises(pseudomcf.ConfigError, match=f"^{next(iter(options))} must be"):
        pseudomcf.pseudo_values(four_subjects(), **{"tau": 1} | options)


def test_other_column_types_give_the_same_values():
    records = four_subjects()
    typed = records.astype(
        {"time": "Float64", "status": "Int8", "subject": pd.CategoricalDtype(list("ABCDE"))}
    )
    typed["weight"] = np.where(records.status == 1, 1, np.nan)
    assert pseudomcf.pseudo_values(typed, 3).to_dict() == pseudomcf.pseudo_values(records, 3).to_dict()


def test_subjects_and_records_must_match():
    records, subjects = random_trial()
    for table, rows, message in [
        (subjects[1:], records, "no row for 1 subjects, the first being 'S000'"),
        (subjects, records[records.subject != "S004"], "have no records, the first being 'S004'"),
        (pd.concat([subjects, subjects[:1]]), records, "S000 more than once"),
    ]:
        with pytest.raises(pseudomcf.DataError, match=message):
            pseudomcf.arm_estimates(rows, table, tau=2)


def test_numeric_arms_are_labelled_as_whole_numbers():
    records, subjects = random_trial(arms=(0.0, 1.0))
    assert set(pseudomcf.compare(records, subjects, tau=2, reference=0).arm) == {"1"}
    with pytest.raises(pseudomcf.ConfigError, match=r"reference must be one of the arms \['0', '1'\]"):
        pseudomcf.compare(records, subjects, tau=2, reference=2)


def test_numbers_held_as_text_do_not_become_levels():
    records, subjects = random_trial()
    with pytest.raises(pseudomcf.DataError, match="holds numbers as text"):
        pseudomcf.compare(
            records, subjects.astype({"site": str}), tau=2, reference="control", covariates=["site"]
        )


def test_every_public_name_loads():
    assert all(callable(getattr(pseudomcf, name)) for name in pseudomcf.__all__ if name != "SNAKEFILE")


@pytest.mark.filterwarnings("ignore:.*have had an event are censored faster")
def test_forgotten_closing_rows_warn_at_the_callers_line():
    records, _ = random_trial()
    events = records[records.status == 1]
    with pytest.warns(UserWarning, match=f"of {events.subject.nunique()} subjects have no row of") as caught:
        pseudomcf.pseudo_values(events, 2)
    assert caught[0].filename == __file__


def test_arms_that_are_not_used_warn():
    records, subjects = random_trial()
    for tables in ([records.merge(subjects)], [records, subjects.rename(columns={"arm": "ARM"})]):
        with pytest.warns(UserWarning, match="The arms were pooled"):
            pseudomcf.arm_estimates(*tables, tau=2)


def test_visits_without_a_baseline_warn():
    visits = pd.DataFrame({"subject": "A", "day": [1, 85, 169], "value": [3, 4, 4]})
    with pytest.warns(UserWarning, match="no value on or before day 0"):
        assert pseudomcf.confirmed_progression(visits).empty
    with pytest.raises(pseudomcf.ConfigError, match="must list the subjects"):
        pseudomcf.confirmed_progression(visits, impute_withdrawn=True)


@pytest.mark.parametrize("dtype", ["boolean", object])
def test_booleans_and_categories_are_the_numbers_that_they_stand_for(dtype):
    records, subjects = random_trial()
    male = (subjects.sex == "M").astype(dtype).mask(subjects.index < 3)
    options = {"tau": 2, "reference": "control", "covariates": ["male"], "missing": "impute"}
    found = pseudomcf.coefficients(
        records.astype({"status": "category"}), subjects.assign(male=male), **options
    )
    plain = (subjects.sex == "M").astype(float).mask(subjects.index < 3)
    pd.testing.assert_frame_equal(
        found, pseudomcf.coefficients(records, subjects.assign(male=plain), **options)
    )


@pytest.mark.parametrize(("late", "early"), [(0.1 + 0.2, 0.3), (0.3, 2015.3 - 2015), (0.1 + 0.2 - 0.3, 0)])
def test_times_that_differ_by_rounding_are_one(late, early):
    # One event among four at risk, though its subject dies and another leaves "before" it.
    records = records_of(("A", late, 1), ("A", early, 2), ("B", early, 0), ("C", 1, 0), ("D", 1, 0))
    assert pseudomcf.pseudo_values(records, 1, estimand="mcf").mean() == pytest.approx(1 / 4)


def test_a_single_precision_event_at_tau_counts():
    records = records_of(("A", 0.3, 1), ("A", 1, 0), ("B", 1, 0)).astype({"time": "float32"})
    assert pseudomcf.pseudo_values(records, 0.3, estimand="mcf").mean() == pytest.approx(1 / 2)


def test_late_entry_and_another_coding_of_status_warn():
    records = records_of(("A", 2, 1), ("A", 5, 0), ("B", 5, 0))
    pseudomcf.pseudo_values(records.assign(tstart=[0, 2, 0]), 4)
    for starts in ([0, 2, 1], [0, 3, 0]):
        with pytest.warns(UserWarning, match="'tstart': shows late entry or gaps"):
            pseudomcf.pseudo_values(records.assign(tstart=starts), 4)
    with pytest.warns(UserWarning, match="status 0 never occurs"):
        pseudomcf.pseudo_values(records_of(("A", 2, 1), ("B", 3, 2), ("C", 5, 1)), 4)
