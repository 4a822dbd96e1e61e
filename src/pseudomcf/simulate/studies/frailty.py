"""Bias and coverage when a shared frailty ties death to the events."""

from pseudomcf.simulate.paper import all_terms, at_each_size, paper_model, summary
from pseudomcf.simulate.scenarios import SimulationStudy

_LEAD = (
    "A gamma frailty of mean 1 multiplies a subject's event and death rates. The paper names no "
    "treatment effect for this study; here the rate ratio is 0.75."
)
_VARIANTS = [
    ({"frailty": variance}, paper_model(frailty=variance, events={"rate": 1, "arm_ratio": 0.75}))
    for variance in (0.0, 1.0, 2.0, 3.0)
]


STUDY = SimulationStudy(at_each_size(_VARIANTS), all_terms, summary, "Shared frailty", _LEAD)
