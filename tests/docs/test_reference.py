"""config.md has the keys of the models, and results.md the tables that the product makes."""

import re
import runpy
from collections import defaultdict
from pathlib import Path

import pytest
from pydantic import TypeAdapter
from support.reports import SWITCHES_ON, analyse, study_of
from support.withdrawers import with_withdrawers

from pseudomcf.analyses.registry import TABLES
from pseudomcf.config.document import YamlDocument
from pseudomcf.config.loader import load_config
from pseudomcf.config.records import Records
from pseudomcf.config.simulation import PowerPlan
from pseudomcf.config.study import Study
from pseudomcf.derive.scope import derive_scope
from pseudomcf.derive.tables import NOT_AT_RISK
from pseudomcf.infer.decisions.looks import latest_look, sequential_table
from pseudomcf.infer.decisions.summary import summary_table
from pseudomcf.ingest.all_files import ingest_study
from pseudomcf.ingest.tables import empty_table
from pseudomcf.review import gather
from pseudomcf.simulate.planning import power_at, size_trial

ROOT = Path(__file__).parents[2]
CONFIG = runpy.run_path(str(ROOT / "docs/write_schema.py"))


def keys_of(model):
    for key, field in CONFIG["fields"](model).items():
        yield model, key
        for inner in CONFIG["models_in"](field.annotation):
            yield from keys_of(inner)


KEYS = {*keys_of(Study), *keys_of(PowerPlan)}


def test_the_config_page_has_every_key_and_no_other():
    rows = CONFIG["documented"]()
    assert not {(model, key) for model, key in KEYS if not CONFIG["row_of"](model, key, rows)}
    assert not {(model, key) for model, key in rows if key not in CONFIG["fields"](model)}


def test_the_config_page_has_the_models_defaults():
    """A default is "required", a value in backticks, or words where the key is unset or empty."""
    rows, coded = CONFIG["documented"](), Records(time="time", status="status")
    for model, key in KEYS:
        field, written = CONFIG["fields"](model)[key], CONFIG["row_of"](model, key, rows).default
        if model is Records and key in coded.codes():
            assert [written.strip("`")] == coded.codes()[key]
        elif field.is_required():
            assert written == "required", (model, key)
        elif (default := field.get_default(call_default_factory=True)) in (None, [], {}):
            assert not written.startswith(("`", "required")), (model, key)
        else:
            value = YamlDocument(written.strip("`")).value
            assert TypeAdapter(field.rebuild_annotation()).validate_python(value) == default, (model, key)


@pytest.fixture(scope="module")
def made():
    """Each table as (its name, the marks of the optional columns that it should have, the table)."""
    study = load_config(ROOT / "config.yaml", Study).model_dump()
    study = Study.model_validate(study | {"intercurrent": {"stopped": {"time": "EOSDT"}}})
    scope = next(iter(study.scopes().values())).alone()
    derived, review = derive_scope(scope, ingest_study(scope, ROOT))
    subject_level = {name: derived[name] for name in derived.keys() - {"subjects", "covariates"}}
    subject_level["not_at_risk"] = empty_table(NOT_AT_RISK)
    trial = {"events": {"rate": 1, "arm_ratio": 0.3}, "duration": 3}
    looks = [{"time": 3, "fraction": 1}]
    plan = PowerPlan(trial=trial, tau=2, subjects=60, replicates=100, looks=looks, spending="pocock")
    sizing = size_trial(plan, power_at(plan, 60))
    planned = {"power": sizing.curve, "sample_size": sizing.sizes, "stopping": sizing.stopping}
    others = {
        "data_review": gather([], {scope.name: [review]}, {}),
        "sequential": sequential_table(latest_look([], [])),
    }
    found = [(name, "", table) for name, table in (subject_level | others | planned).items()]

    switches = SWITCHES_ON | {"marginal": True}
    columns = {"covariates": "age", "strata": "sex", "subgroups": "sex"}
    counts = {"bootstrap": 40, "permutations": 10, "dropout": {"deltas": 2, "replicates": 100}}
    for marks, analysis in {
        "‡": switches | columns | counts | {"margin": 0.5},
        "†": switches | columns | counts | {"link": "log"},
        "†‡": {"censoring_covariates": "age", "link": "log", "margin": 1.2},
    }.items():
        study = study_of(analysis | {"tau": [3, 2]})
        tables = analyse(study, *with_withdrawers(size=160))
        found += [(name, marks, tables[name]) for name in TABLES if name in tables and TABLES[name].public]
        found.append(("summary", marks, summary_table([(study.scopes()["relapse"], tables)])))
    model = study_of({"tau": 3}, analyses={"own": {"method": "cox"}})
    tables = analyse(model, *with_withdrawers(size=160), name="own")
    return found + [(name, "", tables[name]) for name in ("model_ratios", "model_terms")]


def rows_of_results(pattern):
    page = (ROOT / "docs/results.md").read_text(encoding="utf-8")
    page = page.replace("*target*", "estimand, tau").replace("*interval*", "estimate, se, lower, upper")
    return {name: cell.split(", ") for name, cell in re.findall(rf"^\| {pattern} \| (.*?) \|", page, re.M)}


def test_the_results_page_has_every_table_with_its_columns(made):
    listed = rows_of_results(r"`(\w+)`")
    assert set(listed) == {name for name, _, _ in made} >= {name for name in TABLES if TABLES[name].public}
    for name, marks, table in made:
        expected = [one.rstrip("†‡") for one in listed[name] if one[-1] not in "†‡" or one[-1] in marks]
        assert sorted(table) == sorted(expected), name


def test_the_results_page_has_each_columns_type(made):
    """A column is listed by its name, or as table.column where its type differs between tables."""
    listed = {
        one: kind for kind, cell in rows_of_results("(text|integer|boolean|float)").items() for one in cell
    }
    dtypes = {"text": "str", "integer": "int64", "boolean": "bool", "float": "float64"}
    used, wrong = set(), defaultdict(set)
    for name, _, table in made:
        for column, dtype in table.dtypes.items():
            used.add(key := f"{name}.{column}" if f"{name}.{column}" in listed else column)
            if str(dtype).lower() != dtypes[listed.get(key, "float")]:
                wrong[str(dtype)].add(f"{name}.{column}")
    assert not wrong
    assert set(listed) - used == {"and every column not listed"}
