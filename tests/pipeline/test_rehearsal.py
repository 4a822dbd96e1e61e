"""The sponsor's package, rehearsed with dummy arms at two cuts."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from support.reports import Page
from support.studies import execute, published, write_study
from support.trials import random_trial

from pseudomcf.cli import main
from pseudomcf.marks import DUMMY_ARMS
from pseudomcf.pipeline.snakefile import Run
from pseudomcf.pipeline.workspace import Workspace

OUTPUTS = {
    "Table 14.2.1": {"name": "flare/result", "title": ["Primary {result}", "ITT"], "footnotes": "SAP § 9.1."},
    "Figure 14.2.1": {"name": "flare/mcf", "footnotes": ["First note.", "Second note."]},
    "Table 14.2.10": "flare/survival",
    "Table 14.2.3": "long/result",
    "Figure 14.2.4": "summary",
}
SETTINGS = {
    "synthetic": False,
    "dummy_arms": {"allocation": {"control": 1, "active": 2}, "seed": 7},
    "analysis": {"tau": 1, "covariates": "age", "within": "arm"},
    "analyses": {"long": {"tau": 3, "arm": "actual"}},
    "cuts": {"early": {"cutoff": "2021-06-01", "files": {"records.csv": "early.csv"}}, "late": {}},
    "outputs": OUTPUTS,
}


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The early cut has no deaths, and too little follow-up for `long`."""
    folder, (records, subjects) = tmp_path_factory.mktemp("rehearsal"), random_trial()
    config = write_study(folder, (records, subjects.assign(actual=subjects.arm)), **SETTINGS)
    records.replace({"status": {2: 0}}).to_csv(folder / "early.csv", index=False)
    return config, folder / "results", execute(config)


def words(path):
    text = re.sub(r"\{\\pict.*?\}", "", path.read_text(), flags=re.S)
    return " ".join(text.replace(r"\line", "").split())


def test_numbers_and_file_names_are_the_same_at_every_cut(run):
    names = {"table-14.2.1", "figure-14.2.1", "table-14.2.10", "table-14.2.3", "figure-14.2.4", "all"}
    for cut in ("early", "late"):
        folder = run[1] / cut / "outputs"
        assert {path.name for path in folder.iterdir()} == {f"{name}.rtf" for name in names}
        assert re.findall(r"((?:Table|Figure) [\d.]+)\\par", words(folder / "all.rtf")) == list(OUTPUTS)


def test_a_table_has_the_sponsors_words_and_the_cuts_numbers(run):
    text = words(run[1] / "late/outputs/table-14.2.1.rtf")
    effect = pd.read_parquet(run[1] / "late/summary.parquet").iloc[0]
    assert r"Primary \{result\} ITT" in text
    assert r"SAP \u167? 9.1." in text
    assert "AUMCF at 1 year" in text
    printed = re.findall(r"(-?\d+\.\d+) \(", text)
    assert any(value == f"{effect.estimate:.{len(value.split('.')[1])}f}" for value in printed)


def test_the_one_file_holds_the_published_figures(run):
    pictures = re.findall(r"\\pichgoal\d+\s([^}]*)", (run[1] / "late/outputs/all.rtf").read_text())
    files = [run[1] / "late" / name for name in ("flare/figures/mcf.png", "figures/summary.png")]
    assert list(map(bytes.fromhex, pictures)) == [path.read_bytes() for path in files]


def test_an_output_that_a_cut_lacks_has_a_page_that_says_why(run):
    _, results, printed = run
    assert "nothing for it to show" in words(results / "early/outputs/table-14.2.10.rtf")
    assert re.search("Events.*Not estimated.*follow-up", words(results / "early/outputs/table-14.2.3.rtf"))
    assert "There is no such" not in words(results / "late/outputs/all.rtf")
    assert "Note (early): these data give no Table 14.2.10;" in printed


def test_everything_says_that_the_arms_are_dummies(run, tmp_path):
    config, results, printed = run

    def files(pattern):
        found = [path for path in results.rglob(pattern) if "/." not in str(path.relative_to(results.parent))]
        assert found
        return found

    assert all(DUMMY_ARMS in Page(path.read_text()).text for path in files("report.html"))
    assert (
        "control and active in the ratio 1:2, with the seed 7" in (results / "late/report.html").read_text()
    )
    for path in files("*.rtf"):
        assert all(DUMMY_ARMS in part.split(r"{\footer")[0] for part in words(path).split(r"\sectd")[1:])
    assert all(b"(Dummy Arms)" in path.read_bytes() for path in files("*.xpt"))
    assert all(json.loads(path.read_bytes())["label"].endswith("(Dummy Arms)") for path in files("ad*.json"))
    assert all("The arms are dummies" in path.read_text() for path in files("define.xml"))
    drawings = list(results.rglob("*.svg"))
    assert drawings
    assert all(DUMMY_ARMS in path.read_text() for path in drawings)
    assert re.findall(r"Result \((.*?)\)", printed) == ["early, dummy arms", "late, dummy arms"]

    compared = invoke("diff", results / "early", results / "late", "--output", tmp_path / "diff.html").output
    assert compared.startswith(DUMMY_ARMS)
    assert "New: late (dummy arms)" in compared
    assert DUMMY_ARMS in (tmp_path / "diff.html").read_text()
    subject = pd.read_parquet(results / "late/flare/follow_up.parquet").iloc[0]
    told = invoke("explain", config, subject.subject, "--cut", "late", "--plot", tmp_path / "a.svg").output
    assert told.startswith(f"{DUMMY_ARMS}\nSubject {subject.subject}, dummy arm {subject.arm},")
    assert DUMMY_ARMS in (tmp_path / "a.svg").read_text()
    assert "90 subjects (dummy arms: control" in invoke("check", config).output


def test_permuting_one_real_column_and_deleting_another_changes_no_result(run, tmp_path):
    shutil.copytree(run[0].parent, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("results"))
    subjects = pd.read_csv(tmp_path / "subjects.csv", dtype=str).drop(columns="actual")
    subjects["arm"] = np.random.default_rng(1).permutation(subjects["arm"])
    subjects.to_csv(tmp_path / "subjects.csv", index=False)
    execute(tmp_path / "config.yaml")
    before, after = published(run[1]), published(tmp_path / "results")
    assert before.keys() == after.keys()
    # These alone give the checksums of the files read.
    changed = {
        re.sub(r"table-\d+-", "", name.split("/", 1)[1]) for name in before if before[name] != after[name]
    }
    assert changed == {"report.html", "tables/inputs.csv", "rtf/inputs.rtf"}


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        ({"Table 1": "flare/reslt"}, "no table flare/reslt. The nearest names are flare/result,"),
        ({"Table 1": "result"}, "The nearest names are flare/result,"),
        ({"Table 1": "flare/mcf"}, "which is the name of a figure"),
        ({"Figure 1": "flare/subgroups"}, "which needs `subgroups`"),
        ({"14.2.1": "flare/result"}, "such as `Table 14.2.1`"),
        ({"Table ../1": "flare/result"}, "It names a file"),
        ({"Table 1a": "flare/result", "Table 1A": "baseline"}, "differ only in case"),
    ],
)
@pytest.mark.parametrize("command", ["check", "run"])
def test_an_output_that_cannot_exist_is_refused(tmp_path, command, outputs, message):
    done = invoke(command, write_study(tmp_path, outputs=outputs))
    assert done.exit_code == 1
    assert message in done.output


def test_the_listed_names_are_those_that_a_run_writes(run):
    lines = [line.split() for line in invoke("outputs", run[0]).output.splitlines()]
    late = run[1] / "late"
    written = {
        (kind, str((path.parent.parent / path.stem).relative_to(late)))
        for kind, pattern in (("Table", "tables/*.csv"), ("Figure", "figures/*.png"))
        for path in late.rglob(pattern)
    }
    on_request = {("Figure", "long/mcf"), ("Table", "long/exposure")}
    on_request |= {("Listing", "flare/events"), ("Listing", "long/events")}
    assert {(kind, name) for kind, name, *_ in lines} == written | on_request
    assert next(line for line in lines if line[1] == "flare/mcf")[-2:] == ["[Figure", "14.2.1]"]


def test_snakemake_can_ask_for_every_result_by_its_path(run):
    workspace = Workspace.of(run[1])
    pattern = Run(workspace, run[1], workspace.outline()).result_pattern
    assert "late/outputs/all.rtf" in published(run[1])
    assert [name for name in published(run[1]) if not re.fullmatch(pattern, name)] == []
