"""An exposure file with a row for each dosing interval. Times are days since the start."""

import pytest
import yaml

import pseudomcf
from pseudomcf.report.trial.estimand import methods
from pseudomcf.report.trial.results import Results

SUBJECTS = "id,start,end\n" + "".join(f"{subject},2021-01-01,300\n" for subject in range(1, 5))
EVENTS = "id,t\n1,61\n1,62\n2,90\n4,120\n"
DOSES = "id,EXSTDY,EXENDY\n1,15,31\n1,0,14\n2,0,14\n2,15,250\n3,0,14\n"


@pytest.fixture
def trial(tmp_path):
    def trial(doses=DOSES, cutoff=None, **source):
        for name, content in {"s.csv": SUBJECTS, "e.csv": EVENTS, "ex.csv": doses}.items():
            (tmp_path / name).write_text(content)
        stop = {"path": "ex.csv", "time": "EXENDY", "study_day": False, "days_after": 30} | source
        settings = {
            "time_unit": "days",
            "cutoff": cutoff,
            "subjects": {"path": "s.csv", "id": "id", "start": "start", "end": "end"},
            "endpoints": {"e": {"components": {"c": {"path": "e.csv", "time": "t"}}}},
            "intercurrent": {"stop": stop},
            "analysis": {"tau": 100, "strategies": {"stop": "while_on_treatment"}},
        }
        (tmp_path / "c.yaml").write_text(yaml.safe_dump({key: own for key, own in settings.items() if own}))
        records, _ = pseudomcf.load_trial(tmp_path / "c.yaml")
        return records[["subject", "time", "status"]].to_numpy().tolist()

    return trial


def test_the_last_row_ends_treatment(trial):
    assert trial(row="last") == [
        *(["1", 61, 1], ["1", 61, 2]),
        *(["2", 90, 1], ["2", 280, 2]),
        ["3", 44, 2],
        *(["4", 120, 1], ["4", 300, 0]),
    ]


def test_a_subject_who_is_dosed_after_the_cutoff_has_not_stopped(trial):
    assert ["2", 100, 0] in trial(row="last", cutoff="2021-04-11")


def test_an_unset_row_is_the_first_and_warns(trial):
    with pytest.warns(UserWarning, match=r"EXENDY: Subjects have several rows.*`row: last`.*\(2 in the data"):
        unset = trial()
    assert unset == trial(row="first")
    assert unset[:3] == [["1", 44, 2], ["2", 44, 2], ["3", 44, 2]]


@pytest.mark.parametrize(("row", "which"), [(None, "earliest"), ("last", "latest")])
def test_the_methods_say_which_row(folder, row, which):
    study = folder.study(intercurrent={"stop": {"path": "ex.csv", "time": "EXENDTC", "row": row}})
    paragraphs = methods([Results(study.scopes()["e"], {})])
    assert paragraphs[1].text == f"stop: the {which} EXENDTC in ex.csv."


def test_an_open_interval_is_told(trial):
    with (
        pytest.warns(UserWarning, match="Rows without a time"),
        pytest.warns(UserWarning, match="still open"),
    ):
        assert ["3", 44, 2] in trial(DOSES + "3,15,\n", row="last")


@pytest.mark.parametrize(
    ("header", "source", "kinds"),
    [
        ("AENDT,x", {}, ["later_intervals"]),
        ("dose_end,x", {}, ["later_intervals"]),
        ("ASTDT,EXTRT", {}, ["later_intervals"]),
        ("ASTDT,EXTRT", {"where": {"EXTRT": "rescue"}}, []),
        ("attendance,x", {}, []),
    ],
)
def test_the_signs_of_dosing_intervals(folder, header, source, kinds):
    doses = f"id,{header}\n1,2015-02-01,rescue\n1,2015-03-01,rescue"
    stop = {"path": "e.csv", "time": header.split(",")[0]} | source
    assert folder.warnings(doses, source={"path": None, "time": "end"}, intercurrent={"stop": stop}) == kinds
