"""The public docstrings are whole, their examples run, and python.md is made from them."""

import inspect
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from matplotlib import pyplot
from support.examples import AFTER_A_RUN, run_example

import pseudomcf
from pseudomcf.api.options import Options
from pseudomcf.cli import main

PYTHON = runpy.run_path(str(Path(__file__).parents[2] / "docs/write_python.py"))
FUNCTIONS = [name for name in pseudomcf.__all__ if inspect.isfunction(getattr(pseudomcf, name))]


def entries(name, section):
    return list(PYTHON["entries"](PYTHON["sections"](name)[section]))


def test_the_python_page_is_made_from_the_docstrings_of_every_public_name():
    assert {*PYTHON["FUNCTIONS"], *PYTHON["ERRORS"], "SNAKEFILE"} == set(pseudomcf.__all__)
    assert PYTHON["PAGE"].read_text(encoding="utf-8") == PYTHON["page"](), "run docs/write_python.py"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_has_each_parameter_with_its_default(name):
    parameters = inspect.signature(getattr(pseudomcf, name)).parameters
    shared = inspect.signature(pseudomcf.compare).parameters
    listed = []
    for names, kind, text in entries(name, "Parameters"):
        for one in names.removeprefix("**").split(", "):
            listed.append(one)
            default = parameters[one].default
            if "default " in kind:
                assert eval(kind.partition("default ")[2]) == default
            elif kind:
                assert default in ((None, ()) if "optional" in kind else (inspect.Parameter.empty,))
            elif text.startswith("As in `compare`") and one not in ("subjects", "reference"):
                assert default == shared[one].default
    assert sorted(listed) == sorted(parameters)


def test_the_shared_options_are_those_that_compare_says():
    listed = [names for names, _, _ in entries("compare", "Parameters")]
    assert set(listed[listed.index("estimand") : listed.index("confidence") + 1]) == {
        *Options.__annotations__
    }


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if name not in AFTER_A_RUN])
def test_an_example_runs_and_returns_the_columns_that_the_docstring_lists(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if name == "load_trial":
        CliRunner().invoke(main, ["init", "synthetic", "--example", "oratorio"])
    function, returns, results = getattr(pseudomcf, name), entries(name, "Returns"), []

    def recorded(*arguments, **keywords):
        results.append(function(*arguments, **keywords))
        return results[-1]

    monkeypatch.setitem(vars(pseudomcf), name, recorded)
    run_example(name, function)
    [result] = results
    if isinstance(result, pyplot.Axes):
        pyplot.close(result.figure)
        assert returns[0][0] == "Axes"
        return
    if isinstance(result, np.ndarray):
        assert returns[0][0] == "ndarray"
        return
    if isinstance(result, pd.Series):
        assert f"Named {result.name}," in returns[0][2]
        return
    if isinstance(result, dict):
        result = [result.pop(key.split('"')[1]) for key, _, _ in returns] + list(result.values())
    for table, (_, _, text) in zip([result] if len(returns) == 1 else result, returns, strict=True):
        listed, more, _ = text.partition("Columns: ")[2].partition(", ...")
        columns = listed.removesuffix(".").split(", ")
        assert list(table)[: len(columns) if more else None] == columns


def test_the_example_of_an_error_runs():
    run_example("PseudomcfError", pseudomcf.PseudomcfError)
