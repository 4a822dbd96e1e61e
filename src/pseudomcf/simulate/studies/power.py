"""Power against sample size and the size of the treatment effect."""

from pseudomcf.simulate.paper import arm_term, at_each_size, paper_model, summary
from pseudomcf.simulate.scenarios import SimulationStudy

_LEAD = "Treatment acts on the event rate. The paper does not list its rate ratios; these are ours."
_VARIANTS = [
    ({"rate_ratio": ratio}, paper_model(events={"rate": 1, "arm_ratio": ratio}))
    for ratio in (0.5, 0.6, 0.7, 0.75, 0.8, 0.9, 1.25)
]


STUDY = SimulationStudy(at_each_size(_VARIANTS), arm_term, summary, "Power", _LEAD)
