"""Bias and coverage when arm, covariate or their interaction act on death alone."""

from pseudomcf.simulate.paper import all_terms, at_each_size, one_at_a_time, summary
from pseudomcf.simulate.scenarios import SimulationStudy

_LEAD = (
    "Everyone has the same event rate. Arm, covariate and their interaction act on the death rate, "
    "one at a time, and so change the number of events only by changing the time alive."
)

STUDY = SimulationStudy(at_each_size(one_at_a_time("death")), all_terms, summary, "Effects on death", _LEAD)
