import subprocess
import sys

import pytest

from pseudomcf.config.loader import load_config
from pseudomcf.config.study import Study
from pseudomcf.errors import ConfigError

CONFIG = """\
study: Étude
time_unit: years
cutoff: 2015-07-24
subjects:
  path: s.csv
  id: id
  start: start
  where: {a: [Y, no, 001, 1.10, 1e3, 2015-07-24]}
endpoints:
  e:
    components:
      one: &one {time: t, value: v, progression: timed, ceiling: 180, unable: 777}
      two: {<<: *one, ceiling: 3e2, unable_as: 301}
    confirmation: {repeat: yes}
analysis: {tau: 2}
"""
ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 25))


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
    return load_config(tmp_path / "c.yaml", Study)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_scalars_are_typed_by_the_model(tmp_path, encoding):
    study = load(tmp_path, CONFIG, encoding)
    two = study.endpoints["e"].components["two"]
    assert study.study == "Étude"
    assert study.subjects.where == {"a": ["Y", "no", "001", "1.10", "1e3", "2015-07-24"]}
    assert (two.time, two.ceiling, two.unable, two.unable_as) == ("t", 300, ["777"], 301)
    assert study.endpoints["e"].confirmation.repeat is True
    assert Study.model_validate(study.model_dump(mode="json")) == study
    assert Study.model_validate(study.model_dump()) == study


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  path:", "  pth:", "line 5, subjects.pth: unknown key. Did you mean `path`?"),
        ("study: Étude", "tau: 2", "line 1, tau: unknown key here. `tau` belongs under `analysis` or under"),
        ("  id: id\n", "", "line 4, subjects: the key `id` is needed."),
        ("years", "Years", "not 'Years'. Did you mean `years`?"),
        ("tau: 2", "tau: two", "line 15, analysis.tau: expected a number"),
        ("Étude", "", "line 1, study: the value is empty"),
        ("cutoff: 2015-07-24", "cutoff: 20150724", "line 3, cutoff: expected a date"),
        ("cutoff: 2015-07-24", "cuts: {a: {cutoff: 0}}", "line 3, cuts.a.cutoff: expected a date"),
        ("  start: start", "  id: start", "line 7: the key `id` is already given on line 6"),
        ("  id", "\tid", "Indent with spaces"),
        ("ceiling: 180, ", "", "line 12, endpoints.e.components.one: `unable` needs a `ceiling`"),
        ("  e:", "  ../e:", "names a folder"),
        ("Étude", "!!python/name:os.getcwd x", "is not read"),
        ("Étude", "&a [*a]", "an alias contains itself"),
        *(
            ("Étude", f'"{escape}"', "line 1: an escape after a backslash stands for no character")
            for escape in (r"\U99999999", r"\U00110000", r"\ud800", r"a\0")
        ),
        ("tau: 2", f"tau: {list(range(1, 102))}", "analysis.tau: there are 101 values, and the limit is 100"),
        ("study: Étude", f"cuts: { {f'c{i}': {} for i in range(101)} }", "there are 101 cuts"),
        ("study: Étude", f"analyses: { {f'a{i}': {} for i in range(501)} }", "there are 501 analyses"),
        pytest.param("Étude", "[" * 99 + "]" * 99, "nested more than 30 deep", id="nesting"),
        pytest.param(CONFIG, ALIASES, "over 100,000 values", id="aliases"),
        pytest.param("Étude", "x" * 2**20, "up to 1 MiB", id="size"),
        pytest.param(CONFIG, "# nothing", "the config is empty", id="empty"),
    ],
)
def test_a_mistake_gets_one_message(tmp_path, old, new, message):
    with pytest.raises(ConfigError) as caught:
        load(tmp_path, CONFIG.replace(old, new))
    [problem] = caught.value.problems
    assert message in problem


def test_a_character_written_as_a_pair_of_escapes_is_read(tmp_path):
    assert load(tmp_path, CONFIG.replace("Étude", r'"\ud83d\ude00"')).study == "\U0001f600"


def test_a_long_list_of_problems_is_cut_in_the_text_alone(tmp_path):
    with pytest.raises(ConfigError) as caught:
        load(tmp_path, CONFIG + "".join(f"key{i}: 1\n" for i in range(300)))
    lines = str(caught.value).splitlines()
    assert (len(caught.value.problems), len(lines)) == (300, 51)
    assert "250 more" in lines[-1]


def test_loading_needs_no_heavy_library():
    code = "import sys, pseudomcf.config.loader, pseudomcf.config.study; "
    code += "print({'numpy', 'pandas'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
