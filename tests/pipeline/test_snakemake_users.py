"""The workflow as Snakemake's own users meet it."""

import os
import re

import pandas as pd
from support.studies import call, published, write_study

import pseudomcf
from pseudomcf.resources import bundled

QUICK = {"tau": 3, "survival": False}


def snakemake(*arguments, cwd, status=0):
    done = call("--cores", 1, *arguments, module="snakemake", cwd=cwd, own_workers=False)
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


def test_the_documented_module_follows_the_trial(tmp_path):
    """Only the user's own file is asked for, so nothing but the workflow can notice the change."""
    page = (bundled("docs") / "snakemake.md").read_text()
    (tmp_path / "Snakefile").write_text(
        re.search(r"```python\n(.*?)```", page, re.S)[1].replace("recurrence", "flare")
    )
    write_study(tmp_path / "trial", analysis=QUICK)
    table, mine = tmp_path / "trial/results/flare/coefficients.parquet", tmp_path / "coefficients.csv"
    snakemake("mine", cwd=tmp_path)
    assert pd.read_csv(mine).tau.unique().tolist() == [3]
    assert "Nothing to be done" in snakemake("mine", cwd=tmp_path)

    os.utime(write_study(tmp_path / "trial", analysis=QUICK | {"tau": 2}), (1e9, 1e9))
    snakemake("mine", cwd=tmp_path)
    assert pd.read_csv(mine).tau.unique().tolist() == [2]

    before = published(table.parents[1])
    write_study(tmp_path / "trial", analysis=QUICK | {"tau": 9})
    assert "The largest tau that works is 4." in snakemake("mine", cwd=tmp_path, status=1)
    assert published(table.parents[1]) == before


def test_a_result_by_path_in_another_directory(tmp_path):
    write_study(tmp_path / "trial", analysis=QUICK)
    ours = ["--snakefile", pseudomcf.SNAKEFILE, "--directory", "trial"]
    snakemake("results/flare/arms.parquet", *ours, cwd=tmp_path)
    table = tmp_path / "trial/results/flare/arms.parquet"
    made = table.read_bytes()
    table.write_bytes(b"edited")
    snakemake("results/flare/arms.parquet", *ours, cwd=tmp_path)
    assert table.read_bytes() == made


def test_the_documented_rule_graph_is_the_workflows(tmp_path):
    write_study(tmp_path, analysis=QUICK)
    dot = snakemake("--snakefile", pseudomcf.SNAKEFILE, "--rulegraph", cwd=tmp_path)
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', dot))
    edges = {(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", dot)}
    drawn = set(re.findall(r"(\w+) --> (\w+)", (bundled("docs") / "snakemake.md").read_text()))
    drawn = {edge for edge in drawn if set(edge) <= set(names.values())}
    assert ("regress", "compare") in drawn
    assert drawn <= edges
