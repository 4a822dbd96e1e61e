"""Follow each page of docs/guides/ from top to bottom, in an empty folder.

A `yaml` block is written to the file that its first line names, or added to it. The commands of a `console`
block must print the lines below them, in order, where `...` stands for any text.
A `pycon` block is a doctest.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner
from matplotlib import pyplot
from support.examples import AFTER_A_RUN, run_example
from support.studies import execute

import pseudomcf
from pseudomcf.cli import main

FOLDER = Path(__file__).parents[2] / "docs" / "guides"
GUIDES = sorted(set(FOLDER.glob("*.md")) - {FOLDER / "worked-configs.md"})  # that one has its own tests
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n", re.DOTALL | re.MULTILINE)
DECIMAL = re.compile(r"(?<![\w.])\d+\.\d+(?!\.?\d)")
each_guide = pytest.mark.parametrize("guide", GUIDES, ids=lambda path: path.stem)


def merged(old, new):
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    return old | {key: merged(old.get(key), value) for key, value in new.items()}


def write_config(block):
    adding, name = re.match(r"# (add to )?(\S+)\n", block).groups()
    if adding:
        settings = merged(yaml.safe_load(Path(name).read_text()), yaml.safe_load(block))
        block = yaml.safe_dump(settings, sort_keys=False)
    Path(name).write_text(block)


def run_commands(block):
    for session in block.split("$ pseudomcf ")[1:]:
        line, *expected = session.splitlines()
        command, *arguments = shlex.split(line)
        if command == "run":
            printed = execute(*arguments)
        else:
            done = CliRunner().invoke(main, [command, *arguments], catch_exceptions=False)
            printed = done.output
            assert bool(done.exit_code) == ("Error:" in session), printed
        # The page wraps long lines, so spacing does not count.
        rest = " ".join(printed.split())
        for piece in filter(
            None, (" ".join(part.split()) for text in expected for part in text.split("..."))
        ):
            _, found, rest = rest.partition(piece)
            assert found, f"`{line}` did not print {piece!r}:\n{printed}"


def run_python(block, names):
    test, report = doctest.DocTestParser().get_doctest(block, names, "guide", None, 0), []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(report)
    names.update(test.globs)


@each_guide
@pytest.mark.filterwarnings("ignore::UserWarning")  # the data review of the udca trial
def test_a_guide_gives_what_it_shows(guide, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    steps = {"yaml": write_config, "console": run_commands, "pycon": lambda block: run_python(block, names)}
    blocks = BLOCK.findall(guide.read_text(encoding="utf-8"))
    assert blocks
    for language, block in blocks:
        steps[language](block)
    if guide.stem == "notebook":
        pyplot.close("all")
        for name in AFTER_A_RUN:
            run_example(name, getattr(pseudomcf, name))


@each_guide
def test_each_decimal_in_the_text_is_one_that_the_blocks_show(guide):
    page = guide.read_text(encoding="utf-8")
    shown = [float(number) for _, block in BLOCK.findall(page) for number in DECIMAL.findall(block)]
    for quoted in DECIMAL.findall(re.sub(r"`[^`]*`", "", BLOCK.sub("", page))):
        digits = len(quoted.partition(".")[2])
        assert quoted in {f"{number:.{digits}f}" for number in shown}
