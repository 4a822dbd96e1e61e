"""Real runs through Snakemake. They are slow, so each test follows one folder through several events."""

import os
import shutil
import subprocess
import sys
import time

import pandas as pd
import pytest
from support import literal
from support.studies import RECORDS, call, command, published, write_study
from support.trials import random_trial

from pseudomcf.pipeline.workspace import FOLDER
from pseudomcf.resources import bundled


def succeed(*arguments, **options):
    done = call(*arguments, **options)
    assert done.returncode == 0, done.stderr
    return done


def test_a_killed_run_in_an_awkward_folder_finishes_with_the_bytes_of_a_clean_one(tmp_path):
    clean = write_study(tmp_path / "clean")
    done = succeed("run", clean, "--cores", 2)
    assert done.stdout.splitlines()[-1] == f"Report: {clean.parent / 'results/report.html'}"
    values = pd.read_parquet(clean.parent / "results/flare/pseudo_values.parquet").query(
        "estimand == 'aumcf'"
    )
    subjects = literal.subjects_of(random_trial()[0])
    assert values.pseudo_value.mean() == pytest.approx(float(literal.estimate(subjects, 3, "aumcf")))
    assert "up to date" in succeed("run", clean).stderr
    assert "match the manifest" in succeed("verify", clean.parent / "results").stdout

    config = write_study(tmp_path / "Crohn's {trial} $HOME")
    results = config.parent / "results"
    with subprocess.Popen(command("run", config), stderr=subprocess.DEVNULL) as victim:
        while not list((results / FOLDER).glob("work/*/*/derive.receipt")):
            assert victim.poll() is None
            time.sleep(0.05)
        victim.kill()
    assert published(results) == {}
    succeed("run", config, "--cores", 1)
    assert published(results) == published(clean.parent / "results")

    (results / "flare/arms.parquet").write_bytes(b"")
    assert "output flare/arms.parquet has changed" in call("verify", results).stderr
    succeed("run", config, own_workers=False)
    assert published(results) == published(clean.parent / "results")


def test_bare_snakemake_follows_old_looking_data_and_a_failure_keeps_the_results(tmp_path):
    write_study(tmp_path, analysis={"tau": [3]}).rename(tmp_path / "other.yaml")
    write_study(tmp_path, endpoints={"example": {"records": RECORDS}})
    bare = ["--snakefile", bundled("Snakefile"), "--cores", 2, "--configfile", "other.yaml"]
    results, file = tmp_path / "results", tmp_path / "records.csv"
    succeed(*bare, module="snakemake", cwd=tmp_path)
    assert not (results / "example").exists()
    events = len(pd.read_parquet(results / "flare/events.parquet"))

    header, _, *rows = file.read_text().splitlines(keepends=True)
    file.write_text("".join([header, *rows]))
    os.utime(file, (1e9, 1e9))
    shutil.rmtree(tmp_path / ".snakemake")
    succeed(*bare, module="snakemake", cwd=tmp_path, own_workers=False)
    assert len(pd.read_parquet(results / "flare/events.parquet")) == events - 1

    before = published(results)
    failed = call("run", write_study(tmp_path, analysis={"tau": [9]}))
    assert failed.returncode == 1
    assert "The largest tau that works is 4." in failed.stderr
    assert "Traceback" not in failed.stderr
    assert published(results) == before


def test_an_interpreter_path_with_a_space_and_an_apostrophe(tmp_path):
    link = tmp_path / "Ann's env"
    link.symlink_to(sys.prefix)
    python = link / os.path.relpath(sys.executable, sys.prefix)
    arguments = command("run", write_study(tmp_path), "--", "--until", "ingest_subjects")[1:]
    subprocess.run([python, *arguments], check=True, capture_output=True)
    assert len(list((tmp_path / "results" / FOLDER).glob("work/*/*/*.receipt"))) == 1
