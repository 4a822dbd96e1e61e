"""Whether a result has a tipping point, where it lies, and what the report says is lost there."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.conclusions import Report
from support.studies import RECORDS as SOURCE
from support.trials import records_of
from support.withdrawers import added, counts, expected_after, with_withdrawers

RECORDS, SUBJECTS = with_withdrawers(size=120)
ARMS = {arm: counts(RECORDS, SUBJECTS[SUBJECTS.arm == arm]) for arm in ("control", "active")}
MEAN = {arm: expected_after(-1, own, 3, "mcf") for arm, own in ARMS.items()}
WITHDRAWERS = {arm: added(own, own, 3, "mcf") for arm, own in ARMS.items()}
CRITICAL = stats.t.ppf(0.95, 120 - 2)


@cache
def report(reference, **analysis):
    subjects = {"path": "subjects.csv", "id": "subject", "arm": "arm", "reference": reference}
    settings = {"tau": 3, "estimand": "mcf", "confidence": 0.9, "survival": False}
    return Report(
        (RECORDS, SUBJECTS.assign(withdrew=SUBJECTS.withdrew.map({True: "Y", False: "N"}))),
        subjects=subjects | {"withdrew": {"where": {"withdrew": "Y"}}},
        analysis=settings | {"dropout": {"deltas": [1, 2], "replicates": 100}} | analysis,
    )


def points(found):
    return found.analyses["flare"].tables["tipping_points"].set_index("varied")


def test_a_margin_between_the_estimate_and_its_upper_limit_has_no_tipping_point():
    found = report("active", margin=1.8)
    (row,) = found.summary.itertuples()
    assert row.estimate == pytest.approx(MEAN["control"] - MEAN["active"])
    assert row.estimate < 1.8 < row.upper
    assert not points(found).significant.any()
    assert "does not reach non-inferiority at the margin of 1.8 (one-sided 5% level), so it" in found.text


def test_non_inferiority_is_lost_where_the_upper_limit_meets_the_margin():
    found = report("control", link="log", margin=1.1)
    point = points(found).loc["arm"]
    ratio = (MEAN["active"] + (point.tipping_point - 1) * WITHDRAWERS["active"]) / MEAN["control"]
    assert ratio * np.exp(CRITICAL * point.log_se) == pytest.approx(1.1)
    assert (
        f"active vs control: non-inferiority at the margin of 1.1 (one-sided 5% level) is lost at "
        f"δ = {point.tipping_point:.2f}, where the withdrawers of the active arm go on"
    ) in found.text
    label, delta, cell, _, one_sided = found.cells("tipping_points")[2]
    assert (label, delta) == ("Tipping point, varying active alone", f"{point.tipping_point:.2f}")
    assert cell.startswith(f"{ratio:.3f} (")
    assert cell.endswith(", 1.100)")
    assert one_sided == "0.0500"


def test_significance_is_lost_where_a_limit_meets_no_effect():
    found = report("control")
    point = points(found).loc["arm"]
    difference = MEAN["active"] + (point.tipping_point - 1) * WITHDRAWERS["active"] - MEAN["control"]
    assert difference + CRITICAL * point.se == pytest.approx(0, abs=1e-9)
    assert f"significance at the two-sided 10% level is lost at δ = {point.tipping_point:.2f}," in found.text
    assert found.cells("tipping_points")[2][-1] == "0.1000"


def test_a_harm_is_lost_where_the_references_withdrawers_do_badly_enough():
    found = report("active")
    point = points(found).loc["reference"]
    difference = MEAN["control"] - MEAN["active"] - (point.tipping_point - 1) * WITHDRAWERS["active"]
    assert difference - CRITICAL * point.se == pytest.approx(0, abs=1e-9)
    assert found.cells("tipping_points")[3][0] == "Tipping point, varying active alone"


def test_each_delta_of_the_grid_moves_its_own_arm():
    rows = report("control").cells("dropout")
    assert [row[:2] for row in rows] == [["1", "1"], ["1", "2"], ["2", "1"], ["2", "2"]]
    for own, reference, cell, _ in rows:
        active = MEAN["active"] + (int(own) - 1) * WITHDRAWERS["active"]
        control = MEAN["control"] + (int(reference) - 1) * WITHDRAWERS["control"]
        assert cell.startswith(f"{active - control:.2f} (")


def test_the_map_puts_a_benefit_on_the_side_that_favours_the_arm():
    assert MEAN["active"] < MEAN["control"]
    surface, bar = report("control").drawing("dropout").axes
    filled = surface.collections[0]
    assert filled.zmin < np.log10(0.1)
    assert filled.zmax <= 0
    assert bar.get_ylabel().startswith("favours this arm  ←")


def test_an_arms_own_risk_bounds_its_tipping_point():
    """Of each arm's 100, 20 withdraw before any event. Of the rest, 40% of controls and 10% of the active
    have one. So delta can reach 2.5 in the control arm, and 10 in the active one.
    """
    subjects = pd.DataFrame({"subject": range(200), "arm": ["control"] * 100 + ["active"] * 100})
    leaves = subjects.subject % 100 < 20
    events = [(subject, 1.5, 1) for subject in [*range(20, 52), *range(120, 128)]]
    exits = [(subject, 1 if leaves[subject] else 3, 0) for subject in subjects.subject]
    source = {"path": "subjects.csv", "id": "subject", "arm": "arm", "reference": "control"}
    found = Report(
        (records_of(*events, *exits), subjects.assign(withdrew=np.where(leaves, "Y", "N"))),
        subjects=source | {"withdrew": {"where": {"withdrew": "Y"}}},
        endpoints={"flare": {"records": SOURCE, "first_only": True}},
        analysis={"tau": 2, "estimand": "mcf", "dropout": {"deltas": [1], "replicates": 100}},
    )
    point = points(found).loc["arm"]
    assert 2.5 < point.tipping_point < 10
    difference = 0.1 * (0.8 + 0.2 * point.tipping_point) - 0.4
    assert difference + stats.t.ppf(0.975, 198) * point.se == pytest.approx(0, abs=1e-9)
