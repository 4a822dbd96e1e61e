from dataclasses import replace

import pandas as pd
import pytest
from click.testing import CliRunner

from pseudomcf.cli import main
from pseudomcf.pipeline.simulation_plan import plan_simulation
from pseudomcf.report.model import Table, find
from pseudomcf.report.simulation.sections import study_section
from pseudomcf.simulate import catalogue, studies
from pseudomcf.simulate.catalogue import STUDIES, selected
from pseudomcf.simulate.scenarios import Chunk, load_study


def tables_of(name, study, replicates):
    return study.tables(lambda index: study.run(name, Chunk(index, 0, replicates), 1))


@pytest.mark.parametrize("name", ["concordance", "truth", "frailty", "terminal", "null", "power", "design"])
def test_a_study_gives_complete_tables_and_a_section(name):
    study = load_study(name)
    tables = tables_of(name, replace(study, scenarios=[study.scenarios[0], study.scenarios[-1]]), 5)
    assert all(table.notna().all(axis=None) for table in tables.values())
    assert (tables["summary"]["replicates"] == 5).all()
    assert all(table.rows for table in find([study_section(name, tables)], Table))


def test_table_1_is_near_the_papers():
    study = load_study("baseline")
    scenarios = [one for one in study.scenarios if one.labels["parameter"] in ("none", "arm")]
    beside = tables_of("baseline", replace(study, scenarios=scenarios), 200)["table1_comparison"]
    assert beside[["model_se_difference", "hc3_se_difference"]].abs().max(axis=None) < 0.03
    assert list(beside.iloc[15][["n_per_arm", "tau", "rate_ratio", "paper_model_se"]]) == [
        100,
        4,
        0.75,
        0.3365,
    ]


@pytest.mark.parametrize("name", STUDIES)
def test_no_two_scenarios_share_their_random_numbers(name):
    labels = [str(scenario.labels) for scenario in load_study(name).scenarios]
    assert len(set(labels)) == len(labels)


def test_jobs_hold_every_replicate_once(tmp_path):
    jobs = plan_simulation(["null"], tmp_path, 1, quick=False).jobs()
    chunks = [chunk for job in jobs for chunk in job.settings.get("chunks", [])]
    assert len(set(chunks)) == len(chunks)
    assert sum(chunk.replicates for chunk in chunks) == 3 * 100_000
    assert "design" not in selected(["paper"])


def test_the_command_keeps_earlier_studies_and_equals_a_run_without_the_workflow(tmp_path):
    def simulate(*arguments):
        return CliRunner().invoke(main, ["simulate", "--output", str(tmp_path), *arguments])

    result = simulate("--study", "frailty", "--quick", "--cores", "2")
    assert result.exit_code == 0, result.output
    expected = tables_of("frailty", load_study("frailty"), 40)["summary"]
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "frailty/summary.parquet"), expected)
    assert "Quick run" in (tmp_path / "report.html").read_text()
    assert "up to date" in simulate("--study", "frailty", "--quick").output
    assert "--seed 1, with --quick" in simulate("--study", "null").output
    assert plan_simulation(["null"], tmp_path, 1, quick=True).record["config"]["studies"] == [
        "frailty",
        "null",
    ]


def test_a_new_module_is_a_study_without_an_entry_in_any_list(tmp_path, monkeypatch):
    (tmp_path / "another.py").write_text("raise AssertionError('finding a study must not import it')")
    monkeypatch.setattr(studies, "__path__", [*studies.__path__, str(tmp_path)])
    monkeypatch.setattr(catalogue, "STUDIES", catalogue.find_studies())
    assert "another" in selected(["further"])
    assert "another" not in selected(["paper"])
    assert selected(["another", "null"]) == ["null", "another"]
