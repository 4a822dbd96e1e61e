import math

import pandas as pd
import pytest
from matplotlib.figure import Figure
from support.trials import records_of

import pseudomcf

INTERVALS = {"estimate": [0.5, 2.0], "lower": [0.25, 1.0], "upper": [1.0, 4.0]}


def effects(table, **options):
    ax = pseudomcf.plot_effects(pd.DataFrame(table), ax=Figure().subplots(), **options)
    return ax, [label.get_text() for label in ax.get_yticklabels()], [text.get_text() for text in ax.texts]


def test_the_curve_and_the_numbers_at_risk_are_those_worked_by_hand():
    # One event among two at time 1, and one for the only subject left at time 3.
    records = records_of(("A", 1, 1), ("A", 3, 1), ("A", 4, 0), ("B", 2, 0))
    ax = Figure().subplots()
    assert pseudomcf.plot_mcf(records, ax=ax) is ax
    assert ax.lines[0].get_xydata().tolist() == [[0, 0], [1, 0.5], [3, 1.5], [4, 1.5]]
    assert ax.get_xticks().tolist() == [0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4]
    assert [text.get_text() for text in ax.texts] == ["At risk", "All", *"222221111"]
    assert ax.get_ylabel() == "MCF (events per subject)"


def test_rows_are_named_by_what_tells_them_apart():
    ax, labels, values = effects({**INTERVALS, "tau": [1, 2], "arm": "A", "method": "adjusted", "log_se": 1})
    assert labels == ["τ = 1", "Regression, adjusted", "τ = 2", "Regression, adjusted"]
    assert values == ["Estimate (CI)", "0.500 (0.250, 1.000)", "2.000 (1.000, 4.000)"]
    assert ax.get_xscale() == "log"
    assert ax.lines[0].get_xydata().tolist() == [[0.5, 1], [2, 3]]
    assert list(ax.lines[-1].get_xdata()) == [1, 1]


def test_log_coefficients_are_shown_as_ratios():
    logs = {column: [math.log(value) for value in values] for column, values in INTERVALS.items()}
    table = {**logs, "term": ["intercept", "age"]}
    for _, labels, values in (effects({**table, "link": "log"}), effects(table, scale="ratio")):
        assert (labels, values[1:]) == (["age"], ["2.000 (1.000, 4.000)"])


def test_differences_and_ratios_share_no_axis():
    table = {**INTERVALS, "analysis": ["one", "two"], "scale": ["difference", "ratio"]}
    with pytest.raises(pseudomcf.ConfigError, match="scale='difference' or scale='ratio'"):
        effects(table)
    assert effects(table, scale="ratio")[1] == ["two"]


def test_estimates_of_first_events_are_named_as_such():
    table = pd.DataFrame({"estimand": ["aumcf"], "tau": 2.0, "estimate": -0.2, "lower": -0.3, "upper": -0.1})
    ax = pseudomcf.plot_effects(table, first_only=True, ax=Figure().subplots())
    assert ax.get_xlabel() == "Difference: RMTL, τ = 2"
