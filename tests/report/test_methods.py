"""The methods text says what the settings say, and nothing that they do not."""

import pytest
from support.reports import study_of

from pseudomcf.config.sources import Source
from pseudomcf.report.trial import derivation, missing, reading
from pseudomcf.report.trial.results import Results

SUBJECTS = {"path": "adsl.csv", "id": "ID", "start": "RANDDT", "end": "EOSDT", "terminal": "DTHDT"}
VISITS = {"path": "visits.csv", "time": "ADT", "value": "AVAL"}
RELAPSES = {"path": "ce.csv", "time": "ASTDT", "days": 45}


def text_of(component=None, confirmation=None, analysis=None, subjects=None, **settings):
    endpoint = {"components": {"c": VISITS | {"progression": "edss"} | (component or {})}}
    study = study_of(
        {"tau": 2, "covariates": ["AGE"]} | (analysis or {}),
        subjects=SUBJECTS | {"withdrew": {"where": {"EOSSTT": "OUT"}}} | (subjects or {}),
        **{"endpoints": {"e": endpoint | {"confirmation": confirmation or {}}}} | settings,
    )
    results = Results(study.scopes()["e"], {})
    paragraphs = [
        reading.paragraph(study, 10),
        *missing.paragraphs([results]),
        *derivation.paragraphs(results),
    ]
    return " ".join(paragraph.text for paragraph in paragraphs)


def test_default_progression_rules():
    text = text_of()
    for phrase in [
        "rise of at least 1 (0.5 if the reference value is above 5.5)",
        "the last value on or before time zero",
        "at least 84 days later",
        "counts at most once",
        "conventions of pseudomcf",
        "terminal event (DTHDT) on or before EOSDT",
        "censored at the last assessment with a value on or before EOSDT",
    ]:
        assert phrase in text


@pytest.mark.parametrize(
    ("settings", "phrase"),
    [
        ({"component": {"progression": "timed"}}, "rise of at least 20%"),
        ({"component": {"progression": {"change": 4, "worse": "lower"}}}, "fall of at least 4 "),
        ({"component": {"baseline": "mean"}}, "mean of the daily values"),
        ({"component": {"baseline": {"column": "BASE"}}}, "the value in BASE"),
        ({"component": {"weight": 2.5}}, "weight 2.5"),
        ({"component": {"where": {"PARAMCD": ["A", "B"]}}}, "PARAMCD is A or B"),
        ({"confirmation": {"days": 161}}, "at least 161 days later"),
        ({"confirmation": {"repeat": True}}, "onset value becomes the reference"),
        ({"confirmation": {"impute_withdrawn": True}}, "withdrew (EOSSTT is OUT)"),
        ({"confirmation": {"follow_up": "confirmable"}}, "84 days before the last assessment that may"),
        ({"confirmation": {"terminal_within": 98}}, "more than 98 days after the last assessment is not"),
        ({"confirmation": {"after_end": False}}, "are not used"),
        ({"confirmation": {"visits": {"SCHED": "Y"}}}, "where SCHED is Y may confirm"),
        ({"confirmation": {"relapses": RELAPSES}}, "0 to 45 days after a relapse"),
        ({"subjects": {"terminal": {"where": {"DTHFL": "Y"}}}}, "terminal event at EOSDT where DTHFL is Y"),
        ({"analysis": {"missing": "impute"}}, "given the mean"),
        ({"cutoff": "2014-06-30"}, "cut-off of 2014-06-30"),
        ({"first_day": 1}, "day 1"),
        ({"partial_dates": "middle"}, "Partial dates were set to the middle day"),
        ({"component": {"partial_dates": "last"}}, "partial dates set to the last day"),
        ({"component": {"ceiling": 180}}, "capped at a ceiling of 180"),
        ({"component": {"ceiling": 180, "unable": [777, 999]}}, "(777 or 999) counts as the ceiling"),
        ({"component": {"unable": [999], "unable_as": 250}}, "(999) counts as 250"),
        (
            {"endpoints": {"e": {"records": {"time": "T", "status": "S"}, "once_per_day": True}}},
            "only one counts",
        ),
        ({"input_time_unit": "weeks"}, "read as weeks"),
        ({"synthetic": True}, "synthetic"),
    ],
)
def test_a_setting_is_told_only_when_it_is_in_force(settings, phrase):
    assert phrase in text_of(**settings)
    assert phrase not in text_of()


def test_the_horizon_and_its_exceptions_are_told():
    rule = {"days": 161, "follow_up": "confirmable", "terminal_within": 42, "impute_withdrawn": True}
    text = text_of(confirmation=rule, cutoff="2014-06-30")
    assert "Nobody is followed past 203 days before the cut-off; a later terminal event is censored" in text
    assert "withdrew needs no confirmation, and is censored at their last assessment" in text
    assert "however long" not in text
    assert "however long" in text_of(confirmation={"terminal_within": "unlimited"})
    assert "Nobody" not in text_of(confirmation=rule)
    assert "Nobody" not in text_of(confirmation=rule | {"follow_up": None}, cutoff="2014-06-30")


def test_records_give_their_codes():
    records = {"time": "T", "status": "S", "event": [1, 2], "terminal": [2, 3]}
    text = text_of(endpoints={"e": {"records": records}})
    assert "In S, 1 or 2 is an event; 2 or 3 is a terminal event; 0 is censoring." in text
    assert "conventions" not in text


def test_identifiers_and_folders_in_the_config_are_not_told(tmp_path):
    text = text_of(subjects={"path": str(tmp_path / "adsl.csv"), "where": {"id": ["P-17", "P-18"]}})
    assert "adsl.csv (where id is among 2 listed identifiers)" in text
    assert "P-17" not in text
    assert str(tmp_path) not in text


def test_how_a_file_is_read_is_quoted():
    study = study_of({"tau": 1})
    source = Source(path="a.csv", decimal="comma", missing_values=["-99"])
    assert reading.rows_of(study, Source(path="a.csv")) == "a.csv"
    assert reading.rows_of(study, source) == 'a.csv (decimal: "comma"; missing_values: ["-99"])'
