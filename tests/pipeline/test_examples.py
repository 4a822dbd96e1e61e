"""`pseudomcf init`, and the examples that it writes."""

import json

import pandas as pd
import pytest
from click.testing import CliRunner
from support.studies import execute
from support.trials import random_trial

import pseudomcf
from pseudomcf.cli import main
from pseudomcf.errors import RunError
from pseudomcf.pipeline.trial_plan import plan_trial
from pseudomcf.store.files import json_bytes
from pseudomcf.store.manifest import new_manifest


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


@pytest.mark.parametrize(
    ("example", "first_line"),
    [
        ("oratorio", "732 subjects (Placebo 244, Ocrelizumab 488)"),
        ("bladder", "118 subjects (placebo 48, pyridoxine 32, thiotepa 38)"),
        ("udca", "170 subjects (Placebo 84, UDCA 86)"),
    ],
)
def test_an_example_passes_the_check(tmp_path, example, first_line):
    assert invoke("init", tmp_path / "new", "--example", example).exit_code == 0
    done = invoke("check", tmp_path / "new/config.yaml")
    assert (done.exit_code, done.stdout.splitlines()[0]) == (0, first_line)


def test_udca_warns_of_its_late_deaths_once(tmp_path):
    invoke("init", tmp_path, "--example", "udca")
    imputed, late = invoke("check", tmp_path / "config.yaml").stderr.splitlines()
    assert "given the mean" in imputed
    assert "Terminal events after the subject's end" in late


def test_udca_gives_the_figures_of_the_r_package_mcc(tmp_path):
    invoke("init", tmp_path, "--example", "udca")
    config = tmp_path / "config.yaml"
    # Stage is both a numeric covariate and a stratum. MCC takes times to be continuous.
    settings = "  tau: 4\n  strata: [stage]\n  ties: continuous\n"
    config.write_text(config.read_text().replace("  tau: 4\n", settings))
    execute(config)
    folder = tmp_path / "results/treatment_failure"
    differences, ratios = (
        pd.read_parquet(folder / f"{name}.parquet").query("estimand == 'aumcf'").set_index("method")
        for name in ("comparison", "ratios")
    )
    found = [
        *ratios.loc["nonparametric", ["estimate", "lower", "upper"]],
        *differences.loc["stratified", ["estimate", "se"]],
        *ratios.loc["stratified", ["estimate", "se"]],
    ]
    expected = [0.4662789, 0.2853448, 0.7619414, -0.8945186, 0.2977109, 0.4820863, 0.1209652]
    assert found == pytest.approx(expected, abs=5e-8)
    assert "stage" in set(pd.read_parquet(folder / "terms.parquet").term)


def test_the_template_reads_the_files_that_it_describes(tmp_path):
    invoke("init", tmp_path)
    records, subjects = random_trial(arms=("Placebo", "Drug"))
    records = records.drop_duplicates()
    records.to_csv(tmp_path / "records.csv", index=False)
    subjects.to_csv(tmp_path / "subjects.csv", index=False)
    loaded, _ = pseudomcf.load_trial(tmp_path / "config.yaml")
    assert loaded.status.value_counts().to_dict() == records.status.value_counts().to_dict()


@pytest.mark.parametrize("choice", [[], ["--example", "oratorio"]])
def test_a_new_config_points_editors_to_the_schema_beside_it(tmp_path, choice):
    invoke("init", tmp_path, *choice)
    first_line = (tmp_path / "config.yaml").read_text().splitlines()[0]
    schema = tmp_path / first_line.removeprefix("# yaml-language-server: $schema=")
    assert "tau" in json.loads(schema.read_bytes())["definitions"]["Analysis"]["properties"]


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    done = invoke("init", tmp_path, "--example", "udca")
    assert done.exit_code == 1
    assert "config.yaml already exists" in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_run_does_not_replace_the_results_of_a_simulation(tmp_path):
    invoke("init", tmp_path, "--example", "udca")
    (tmp_path / "results").mkdir()
    manifest = new_manifest("", {"config": {"studies": ["null"]}}, {})
    (tmp_path / "results/manifest.json").write_bytes(json_bytes(manifest))
    with pytest.raises(RunError, match="not from `pseudomcf run`"):
        plan_trial(tmp_path / "config.yaml")
