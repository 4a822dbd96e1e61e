"""Coverage when a few subjects have most of the events, and how often the run warns of it."""

from collections.abc import Iterator

import numpy as np

from pseudomcf.infer.intervals import satterthwaite_df, wald_row
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator, PseudoValueOptions
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import Target
from pseudomcf.infer.warnings.concentration import review_concentration
from pseudomcf.labels import ARM
from pseudomcf.simulate.checks import Check, draw, interval, study_of
from pseudomcf.simulate.paper import paper_model
from pseudomcf.simulate.scenarios import Scenario
from pseudomcf.simulate.truth import true_effects

_LEAD = (
    "The MCF at 3, with 100 active subjects and 50 controls, a rate ratio of 0.6, dropout at 0.1 and no "
    "deaths. The regression is unadjusted, with HC3 errors. An interval should lie wholly above the truth "
    "in 2.5% of trials. For the warning, coverage is the share of trials without it."
)
_TARGET: Target = ("mcf", 3.0)
_MODELS = {"difference": Model(), "log ratio": Model(link="log")}


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    trial = draw(scenario.model, scenario.subjects, rng)
    estimator = PseudoValueEstimator(trial, PseudoValueOptions(within=(ARM,)))
    effects = true_effects(scenario.model, *_TARGET)
    truths = {"difference": effects["difference"], "log ratio": np.log(effects["ratio"])}
    for scale, model in _MODELS.items():
        name, design = model.reported(trial)
        fitted = model.fit(estimator.at(_TARGET), design, name, _TARGET)
        fewer = satterthwaite_df(fitted.contributions("hc3")[1], trial.arm, fitted.df)
        for label, df in {scale: fitted.df, f"{scale}, Satterthwaite": fewer}.items():
            row = wald_row(fitted.estimate[1], fitted.se("hc3")[1], 0.95, df)
            yield interval(label, truths[scale], row)
            yield Check(f"{label}: not wholly above the truth", row["lower"] <= truths[scale])
    yield Check("no warning", review_concentration(estimator, _TARGET, Model()).empty)


def _scenario(frailty: float) -> Scenario:
    events = {"rate": 1, "arm_ratio": 0.6}
    model = paper_model(events=events, frailty=frailty, allocation=2, death=0, dropout=0.1)
    return Scenario({"frailty": frailty}, model, 150, 4000)


STUDY = study_of(checks, [_scenario(frailty) for frailty in (0.5, 4, 8)], "Heavy tails", _LEAD, cost=50)
