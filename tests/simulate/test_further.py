import numpy as np
import pytest

from pseudomcf.report.model import Table, find
from pseudomcf.report.simulation.checks import checks_table
from pseudomcf.report.simulation.sections import study_section
from pseudomcf.simulate.catalogue import selected
from pseudomcf.simulate.checks import EFFECT, Check, study_of
from pseudomcf.simulate.scenarios import Chunk, Scenario, load_study
from pseudomcf.simulate.studies.marginal import draw_stratified


def tables_of(name, replicates):
    study = load_study(name)
    return study.tables(lambda index: study.run(name, Chunk(index, 0, replicates), 1))


def test_weights_remove_the_bias_of_the_plain_slope():
    found = tables_of("censoring_weights", 60)["summary"].set_index("quantity")
    plain, weighted = (found.loc[f"MCF, Z, {kind}"] for kind in ("plain", "weighted"))
    assert plain.bias / plain.truth == pytest.approx(-0.16, abs=0.03)
    assert abs(weighted.bias) < 3 * weighted.bias_se


def first_scenario(name, replicates):
    rows = load_study(name).run(name, Chunk(0, 0, replicates), 1)
    return rows.groupby("quantity").agg(covered=("covered", "mean"), estimate=("estimate", "mean"))


def test_with_few_events_only_the_constant_variance_is_refused():
    fitted = first_scenario("log_link", 30).covered
    assert fitted["constant variance: not refused"] < 0.95
    assert fitted["mean variance: not refused"] == 1


def test_coefficients_by_arm_remove_the_bias_of_common_ones():
    """There is no effect, and the mean of 30 estimates has an error of about 0.05."""
    found = first_scenario("censoring_model", 30)
    assert found.estimate["common coefficients"] < -0.15 < found.estimate["coefficients by arm"] < 0.15
    assert found.covered["censoring_model unset: no warning"] < 0.1


def test_stratified_randomization_balances_the_arms_in_each_stratum():
    trial = draw_stratified(load_study("marginal").scenarios[0], np.random.default_rng(1))
    assert len(trial.arm) == 400
    assert trial.baseline.assign(arm=trial.arm).groupby("sign").arm.mean().tolist() == [0.5, 0.5]


@pytest.mark.parametrize("name", selected(["further"]))
def test_a_study_counts_its_trials_and_has_a_section(name):
    tables = tables_of(name, 2)
    assert (tables["summary"].replicates == 2).all()
    (table,) = find([study_section(name, tables)], Table)
    assert len(table.rows) == len(tables["summary"])


def test_several_scenarios_are_summarised_and_shown_apart():
    def checks(scenario, rng):
        yield Check("size", scenario.subjects == 20, 1.0, scenario.subjects)

    scenarios = [
        Scenario({"tau": 3, "kind": kind, "sites": n}, EFFECT, n, n) for kind, n in [("a", 20), ("b", 30)]
    ]
    study = study_of(checks, scenarios, "Two", "Lead.", cost=1)
    tables = study.tables(lambda index: study.run("two", Chunk(index, 0, scenarios[index].replicates), 1))
    table = checks_table(study.heading, tables["summary"])
    assert [(row.group, row.cells[2], row.cells[4]) for row in table.rows] == [
        ("a, sites 20", "19.000", "100.0"),
        ("b, sites 30", "29.000", "0.0"),
    ]
    assert table.notes[0].startswith("20 to 30 trials.")


def test_first_only_removes_the_bias_of_leaving_after_the_event():
    """The mean of 40 risks has an error of about 0.005."""
    found = (
        tables_of("leaving_after_events", 40)["summary"].query("percent_leaving == 60").set_index("quantity")
    )
    assert found.bias["Without first_only"] > 0.05
    assert found.bias["With first_only"] == pytest.approx(found.bias["Complete follow-up"], abs=0.005)
    assert found.coverage["No warning without first_only"] == 0
