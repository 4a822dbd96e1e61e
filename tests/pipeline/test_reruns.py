"""Which jobs a change makes stale. One real run is copied for each change."""

import os
import re
import shutil

import pytest
from support.studies import RECORDS, call, execute, published, write_study

import pseudomcf
from pseudomcf.errors import DataError
from pseudomcf.pipeline.trial_plan import plan_trial
from pseudomcf.pipeline.workspace import Workspace
from pseudomcf.store import software
from pseudomcf.store.files import folder_checksums

PRESENTATION = {"figures", "review", "summarise", "report", "datasets"}
UPSTREAM = {"ingest_subjects", "ingest_endpoint", "derive"}
ANALYSES = {"women": {"where": {"sex": "F"}}, "men": {"where": {"sex": "M"}}, "some": {"where": {"sex": "F"}}}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    execute(write_study(folder, analyses=ANALYSES))
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "moved", copy_function=shutil.copyfile)


def stale(folder, analysis="flare"):
    plan = plan_trial(folder / "config.yaml")
    workspace = Workspace.of(plan.results)
    jobs = workspace.prepare(plan)["jobs"]
    own = {name: job for name, job in jobs.items() if job["serves"][0].get("analysis", analysis) == analysis}
    return {job["rule"] for name, job in own.items() if not workspace.receipt(name).exists()}


@pytest.mark.parametrize("time", [None, (4e9, 4e9)])
def test_a_moved_folder_with_touched_files_reruns_nothing(folder, time):
    os.utime(folder / "records.csv", time)
    execute(folder / "config.yaml", "--keep-going")  # with an argument for it, Snakemake is always asked
    log = (folder / "results/.pseudomcf/snakemake.log").read_text()
    assert set(re.findall(r"rule (\w+):", log)) <= {"publish", "all"}


@pytest.mark.parametrize("plain", [False, True])
def test_a_dry_run_names_what_is_stale_and_changes_nothing(folder, plain):
    def state():
        results = folder / "results"
        return folder_checksums(results), {path: path.stat().st_mtime_ns for path in results.rglob("*")}

    write_study(folder, analyses=ANALYSES, endpoints={"flare": {"records": RECORDS, "label": "Flares"}})
    before = state()
    if plain:
        done = call("--snakefile", pseudomcf.SNAKEFILE, "-np", module="snakemake", cwd=folder)
    else:
        done = call("run", "config.yaml", "--", "-np", cwd=folder)
    assert done.returncode == 0, done.stderr
    assert set(re.findall(r"rule (\w+):", done.stdout)) == {*PRESENTATION, "publish", "all"}
    assert state() == before


def test_a_run_that_stops_early_says_so_whatever_its_data_are_called(tmp_path):
    name = 'cut {2} <v2> <results>/it\'s $a "b".csv'
    config = write_study(tmp_path, endpoints={"flare": {"records": RECORDS | {"path": name}}})
    (tmp_path / name).parent.mkdir()
    (tmp_path / "records.csv").rename(tmp_path / name)
    printed = execute(config, "--until", "ingest_endpoint")
    assert re.search(r"with 2 of \d+ jobs done. Nothing was published", printed)


def test_new_content_of_the_same_size_and_age_reruns_its_readers(folder):
    file = folder / "records.csv"
    status = file.stat()
    file.write_text(file.read_text().replace(",0\n", ",2\n", 1))
    os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert file.stat().st_size == status.st_size
    assert stale(folder) & UPSTREAM == UPSTREAM - {"ingest_subjects"}


def test_a_new_covariate_derives_no_events(folder):
    write_study(folder, analyses=ANALYSES, analysis={"tau": [3], "covariates": ["age", "site"]})
    assert stale(folder) >= {"ingest_covariates", "regress", "compare", "report"}
    assert not stale(folder) & UPSTREAM


def test_a_new_covariate_changes_who_is_analysed_when_the_incomplete_are_dropped(folder):
    write_study(folder, analyses=ANALYSES, analysis={"tau": [3], "covariates": ["age"], "missing": "drop"})
    assert stale(folder) >= UPSTREAM


def test_a_label_reruns_only_the_presentation(folder):
    write_study(folder, analyses=ANALYSES, endpoints={"flare": {"records": RECORDS, "label": "Flares"}})
    assert stale(folder) == PRESENTATION


def test_a_truncated_intermediate_reruns_all_that_was_made_from_it(folder):
    (folder / "results/.pseudomcf/work/trial/flare/pseudo_values.parquet").write_bytes(b"PAR1")
    assert stale(folder) == {"pseudo_values", "regress", "compare", *PRESENTATION}
    assert stale(folder, "women") == {"review", "summarise", "report"}


def test_an_analysis_that_comes_to_share_other_subjects_is_redone(folder):
    """Neither its own model nor the tables that it read before have changed."""
    assert stale(folder, "some") == set()
    assert not (folder / "results/.pseudomcf/work/trial/some/subjects.parquet").exists()
    execute(write_study(folder, analyses=ANALYSES | {"some": ANALYSES["men"]}))
    files = published(folder / "results")
    assert files["some/comparison.parquet"] == files["men/comparison.parquet"]
    assert files["some/comparison.parquet"] != files["women/comparison.parquet"]


def test_an_edited_module_or_template_changes_the_plan(tmp_path, monkeypatch, request):
    config, package = write_study(tmp_path), tmp_path / "package"
    package.mkdir()
    monkeypatch.setattr(software, "PACKAGE", package)
    request.addfinalizer(software.software.cache_clear)
    keys = set()
    for file, text in [("a.py", "x = 1"), ("a.py", "x = 2"), ("page.html", "<p>")]:
        (package / file).write_text(text)
        software.software.cache_clear()
        keys.add(plan_trial(config).key)
    assert len(keys) == 3


def test_other_software_reruns_everything(folder, monkeypatch):
    monkeypatch.setitem(software.software(), "python", "another")
    assert stale(folder) >= UPSTREAM | PRESENTATION


def test_cuts_have_their_own_folders(tmp_path):
    config = write_study(tmp_path, cuts={"interim": {"files": {"records.csv": "early.csv"}}, "final": {}})
    with pytest.raises(DataError, match=r"there is no file early\.csv"):
        plan_trial(config)
    (tmp_path / "early.csv").write_text("subject,time,status\n")
    plan = plan_trial(config)
    workspace = Workspace.of(plan.results)
    jobs = workspace.prepare(plan)["jobs"].values()
    assert [job["places"][0] for job in jobs if job["rule"] == "derive"] == ["interim/flare", "final/flare"]
    assert set(plan.record["inputs"]) == {"subjects.csv", "records.csv", "early.csv"}
