"""What the studies of the further analyses share. Each analyses one trial at a time, as a run does."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pseudomcf.config.simulation import TrialModel
from pseudomcf.infer.contrasts import ArmEstimate, difference
from pseudomcf.infer.intervals import wald_row
from pseudomcf.infer.model.regression import Fit
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import Target, Trial
from pseudomcf.simulate.generator import ARMS, draw_trials
from pseudomcf.simulate.paper import paper_model
from pseudomcf.simulate.scenarios import Scenario, SimulationStudy, StudyTables

TARGET: Target = ("aumcf", 3.0)
ADJUSTED = Model(("Z",), standardize=False)
Z_RATIO = float(np.exp(0.5))
NO_EFFECT = paper_model(events={"rate": 1, "covariate_ratio": Z_RATIO})
EFFECT = paper_model(events={"rate": 1, "covariate_ratio": Z_RATIO, "arm_ratio": 0.75})


class Check(NamedTuple):
    """For a test of a true hypothesis, `covered` says that it did not reject at 5%."""

    quantity: str
    covered: bool
    truth: float = np.nan
    estimate: float = np.nan


def interval(quantity: str, truth: float, row: Mapping[Any, Any], prefix: str = "") -> Check:
    covered = row[f"{prefix}lower"] <= truth <= row[f"{prefix}upper"]
    return Check(quantity, covered, truth, row[f"{prefix}estimate"])


def arm_check(quantity: str, truth: float, arm: ArmEstimate) -> Check:
    return interval(quantity, truth, wald_row(arm.value, arm.se, 0.95))


def no_difference(quantity: str, control: ArmEstimate, active: ArmEstimate) -> Check:
    return interval(quantity, 0.0, wald_row(*difference(active, control), 0.95))


def coefficient_check(quantity: str, truth: float, fitted: Fit, column: int = 1) -> Check:
    """With the HC3 error. Column 1 is the active arm's."""
    row = wald_row(fitted.estimate[column], fitted.se("hc3")[column], 0.95, fitted.df)
    return interval(quantity, truth, row)


def draw(model: TrialModel, subjects: int, rng: np.random.Generator) -> Trial:
    """The baseline has Z, its `sign`, and a `site` of four levels that affects nothing."""
    one = draw_trials(model, subjects, 1, rng)
    z = one.covariate[0]
    site = rng.integers(4, size=subjects).astype(float)
    baseline = pd.DataFrame({"Z": z, "sign": np.sign(z), "site": site})
    return Trial(pd.RangeIndex(subjects), one.active.astype(np.intp), ARMS, one.single_cohort(), baseline)


def with_and_without_effect(n_per_arm: int) -> list[Scenario]:
    """The second has enough trials to give the size of a 5% test an error under 0.5 points."""
    return [
        Scenario({"n_per_arm": n_per_arm, "rate_ratio": model.events.arm_ratio}, model, 2 * n_per_arm, trials)
        for model, trials in [(EFFECT, 500), (NO_EFFECT, 2500)]
    ]


def study_of(
    checks: Callable[[Scenario, np.random.Generator], Iterator[Check]],
    scenario: Scenario | Sequence[Scenario],
    heading: str,
    lead: str,
    cost: float,
) -> SimulationStudy:
    """`checks` simulates and analyses one trial. Scenarios have the same labels, with other values."""

    def replicate(scenario: Scenario, count: int, rng: np.random.Generator) -> pd.DataFrame:
        return pd.DataFrame(
            {"replicate": number, **check._asdict()}
            for number in range(count)
            for check in checks(scenario, rng)
        )

    scenarios = [scenario] if isinstance(scenario, Scenario) else scenario
    return SimulationStudy(
        scenarios, replicate, _summary, heading, lead, chunk_size=50, quick_replicates=5, cost=cost
    )


def _summary(_: Scenario, rows: pd.DataFrame) -> StudyTables:
    """Checks of one name in one trial are averaged first, since they need not be independent."""
    # Each chunk numbers its trials from 0, so a new trial begins wherever the number changes.
    begins_trial = rows["replicate"].diff().ne(0)
    values = rows.assign(error=rows["estimate"] - rows["truth"], replicate=begins_trial.cumsum())
    by_trial = values.groupby(["quantity", "replicate"], sort=False).mean()
    summary = by_trial.groupby("quantity", sort=False).agg(
        replicates=("covered", "size"),
        truth=("truth", "first"),
        bias=("error", "mean"),
        bias_se=("error", "sem"),
        coverage=("covered", "mean"),
    )
    return {"summary": summary.reset_index()}
