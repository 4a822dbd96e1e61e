import shutil

import pandas as pd
from click.testing import CliRunner
from support.studies import execute, write_study

from pseudomcf.cli import main


def test_a_sound_study_is_summarised_and_nothing_is_written(tmp_path):
    done = CliRunner().invoke(main, ["check", str(write_study(tmp_path))])
    assert done.exit_code == 0
    assert done.stdout.splitlines()[0] == "90 subjects (control 45, active 45)"
    assert not (tmp_path / "results").exists()


def test_problems_of_the_model_and_of_tau_come_together(tmp_path):
    config = write_study(tmp_path, analysis={"tau": [0.01, 9], "covariates": ["one"]})
    file = tmp_path / "subjects.csv"
    file.write_text(file.read_text().replace("start\n", "start,one\n").replace("-01\n", "-01,1\n"))
    done = CliRunner().invoke(main, ["check", str(config)])
    assert done.exit_code == 1
    assert "Covariate one is constant" in done.stderr
    assert "flare: 9 years lies past" in done.stderr


def test_a_tau_too_early_and_one_too_late_come_together(tmp_path):
    config = write_study(tmp_path, analysis={"tau": [0.5, 9]})
    file = tmp_path / "records.csv"
    pd.read_csv(file).query("status != 1 or time > 1").to_csv(file, index=False)
    done = CliRunner().invoke(main, ["check", str(config)])
    assert "2 problems found" in done.stderr
    assert "no events before 0.5 years" in done.stderr
    assert "9 years lies past" in done.stderr


def test_the_further_analyses_are_checked_together(tmp_path):
    config = write_study(tmp_path, analysis={"tau": [3], "strata": ["age"], "subgroups": ["start"]})
    done = CliRunner().invoke(main, ["check", str(config)])
    assert "2 problems found" in done.stderr
    assert "needs at least 2 subjects with age" in done.stderr
    assert "For subgroups, start needs 2 to 50 levels and has 1" in done.stderr


def test_a_bad_file_hides_no_problem_of_the_analyses_that_do_not_read_it(tmp_path):
    endpoints = {
        "flare": {"records": {"path": "records.csv", "time": "time", "status": "status"}},
        "fall": {"records": {"path": "records.csv", "time": "when", "status": "status"}},
    }
    analyses = {"women": {"where": {"gender": "F"}}}
    config = write_study(tmp_path, endpoints=endpoints, analyses=analyses, analysis={"tau": 9})
    done = CliRunner().invoke(main, ["check", str(config)])
    assert "3 problems found" in done.stderr
    assert all(cause in done.stderr for cause in ("when", "gender", "flare: 9 years lies past"))


def test_a_single_arm_cannot_be_permuted(tmp_path):
    subjects, analysis = {"path": "subjects.csv", "id": "subject"}, {"tau": [3], "permutations": 99}
    done = CliRunner().invoke(
        main, ["check", str(write_study(tmp_path, subjects=subjects, analysis=analysis))]
    )
    assert "`permutations` compares arms" in done.stderr


def test_slips_in_the_config_are_warned_of_and_counted(tmp_path):
    settings = {"analysis": {"tau": 3, "survival": False}, "labels": {"agee": "Age", "active": "control"}}
    config = write_study(tmp_path, **settings)
    printed = execute(config)
    assert "A label was given for agee" in printed
    assert "both shown as control" in printed
    copy = shutil.copy(config, tmp_path / "copy.yaml")
    done = CliRunner().invoke(main, ["check", str(copy)])
    assert done.stdout.splitlines()[-1] == f"No errors, but {done.stderr.count('Warning:')} warnings to read."
    assert all(line in done.stderr for line in printed.splitlines() if line.startswith("Warning"))
    assert "give each config its own `output`" in done.stderr
    assert "give each config its own `output`" in execute(copy)
