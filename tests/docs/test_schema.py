"""The shipped JSON Schema accepts what the loader accepts, and marks slips."""

import json
import re
import runpy
from contextlib import suppress
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator
from pydantic import ValidationError

from pseudomcf.config.document import YamlDocument
from pseudomcf.config.loader import load_config
from pseudomcf.config.records import Records
from pseudomcf.config.simulation import PowerPlan
from pseudomcf.config.study import Study

ROOT = Path(__file__).parents[2]
SCRIPT = runpy.run_path(str(ROOT / "docs/write_schema.py"))
SCHEMA = json.loads(SCRIPT["FILE"].read_bytes())
VALIDATOR = Draft7Validator(SCHEMA)

SHORTHANDS = """
time_unit: years
first_day: 1
cutoff: 2024-06-30
subjects:
  {path: a.csv, id: ID, arm: TRT, reference: 0, start: START, terminal: DEATH,
   where: {ITT: Y, SITE: {not: 101}}, join: {path: b.csv, columns: CRP},
   derived: {OLD: {bin: AGE, breaks: 65}, DOSE: {recode: MG, levels: [0, 5]}}}
endpoints:
  worse:
    components:
      edss: &visits {time: DAY, value: EDSS, progression: edss, baseline: mean}
      walk: {<<: *visits, progression: {scale: timed, percent: 15}, ceiling: 180, unable: 999}
    confirmation: {repeat: yes, terminal_within: unlimited}
  flares: {records: {time: T, status: CNSR, event: 0, censored: [1, 2]}}
intercurrent: {stop: {time: STOP}}
analysis: {tau: 2, covariates: AGE, strategies: {stop: hypothetical}}
analyses: {early: {tau: "1.5"}, ratio: {link: log}}
labels: {0: Placebo}
dummy_arms: {allocation: {0: 1, 1: 2}}
outputs: {Table 1: baseline, Figure 1: {name: worse/mcf, title: Progression}}
"""
VALUES = re.split(
    r"\s\s+",
    """null  a  edss  mean  unlimited  arm  hypothetical  no  Y  "true"  true  0  1  "1"  007  0.9  "2.5"
    1e3  200  -1  2024-06-30  []  [a, 1]  [1, 2]  {}  {a: b}  {a: [1, no]}  {a: {not: 1}}  {where: {a: 1}}""",
)


def as_an_editor_reads(text):
    return json.loads(json.dumps(yaml.safe_load(text), default=str))


def problems(text):
    return [error.message for error in VALIDATOR.iter_errors(as_an_editor_reads(text))]


def test_the_shipped_schema_is_that_of_the_models():
    Draft7Validator.check_schema(SCHEMA)
    assert SCRIPT["FILE"].read_text(encoding="utf-8") == SCRIPT["schema_text"](), "run docs/write_schema.py"


def test_every_config_in_the_repository_passes():
    files = [ROOT / "config.yaml", *ROOT.glob("examples/**/*.yaml"), *ROOT.glob("benchmarks/**/*.yaml")]
    pages = "".join(
        path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
    )
    blocks = re.findall(r"^```yaml\n(.*?)^```", pages, re.M | re.S)
    whole = [text for text in blocks if re.search(r"^(time_unit|trial):", text, re.M)]
    assert len(files) >= 5
    assert len(whole) >= 2
    for text in [*(path.read_text(encoding="utf-8") for path in files), *whole]:
        assert not problems(text), text


def test_shorthands_pass_as_they_do_in_the_loader(tmp_path):
    (tmp_path / "config.yaml").write_text(SHORTHANDS)
    assert load_config(tmp_path / "config.yaml", Study).subjects.terminal.time == ["DEATH"]
    assert not problems(SHORTHANDS)


def models_under(model):
    inner = [one for field in model.model_fields.values() for one in SCRIPT["models_in"](field.annotation)]
    return {model}.union(*map(models_under, inner))


def model_takes(model, key, value):
    """Other keys may be missing, but nothing may be said of this one or of the section as a whole."""
    needed = {Records: {"status": "status"}, Study: {"analysis": {"tau": 1}}}
    try:
        model.model_validate(needed.get(model, {}) | {key: value})
    except ValidationError as error:
        return all(found["loc"] and found["loc"][0] != key for found in error.errors())
    return True


def test_whatever_value_a_model_takes_for_a_key_the_schema_takes_too():
    values = [(YamlDocument(text).value, as_an_editor_reads(text)) for text in VALUES]
    taken, refused = 0, []
    for model in models_under(Study) | models_under(PowerPlan):
        section = SCHEMA["definitions"][model.__name__]
        for key, own in section.get("anyOf", [section])[-1]["properties"].items():
            for as_text, typed in values:
                if model_takes(model, key, as_text):
                    taken += 1
                    if not VALIDATOR.evolve(schema=own).is_valid(typed):
                        refused.append((model.__name__, key, typed))
    assert taken > 1000
    assert refused in ([], [("Cut", "cutoff", 0)])  # to pydantic, 0 is 1 January 1970


def test_a_bare_value_stands_for_a_section_wherever_the_model_lets_it():
    bare = set()
    for model in models_under(Study) | models_under(PowerPlan):
        for value in ("edss", "mean", "1"):
            with suppress(ValidationError):
                bare.add(type(model.model_validate(value)).__name__)
                assert VALIDATOR.evolve(schema=SCHEMA["definitions"][model.__name__]).is_valid(value), model
    assert bare >= {"Terminal", "Progression", "Baseline", "Rate", "Output"}


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("first_day", "firstday"),
        ("covariates", "covariate"),
        ("{link: log}", "{lnk: log}"),
        ("percent", "per_cent"),
        ("columns: CRP", "column: CRP"),
        ("not: 101", "except: 101"),
        ("progression: edss", "progression: eds"),
        ("hypothetical", "hypothetic"),
        ("repeat: yes", "repeat: twice"),
        ("tau: 2,", "tau: two,"),
        ("tau: 2,", "tau: -2,"),
        ("tau: 2,", ""),
        ("2024-06-30", "30/06/2024"),
    ],
)
def test_a_slip_is_marked(right, wrong):
    assert problems(SHORTHANDS.replace(right, wrong))
