"""Under `first_only`, the terminal events that compete with the first event."""

from pseudomcf.numbers import counted
from pseudomcf.report.further import competing_offers as offers
from pseudomcf.report.further.shared import CURVES_STOP, kaplan_meier
from pseudomcf.report.further.survival import tables_by_arm
from pseudomcf.report.model import Figure, Paragraph, Section
from pseudomcf.report.trial.results import Results

_HEADING = "Competing events"
_METHODS = (
    "The risk of a competing event is the Aalen-Johansen estimate, with a variance from its influence "
    "function. Freedom from both is the Kaplan-Meier probability of neither the event nor a competing one, "
    "with Greenwood's variance. These have log-log intervals. The restricted mean is the area under the "
    "Kaplan-Meier curve up to the truncation time."
)


def section(results: Results) -> Section | None:
    if "survival" not in results.tables:
        return None
    label = results.terminal_label
    text = (
        f"Follow-up holds {counted(results.terminal_events, 'competing event')} ({label} before any event). "
        "A lower risk of the event may only mean more of those, so their risk is shown too."
    )
    quantities = {
        "competing_risk": f"Risk of {label} before any event",
        "event_free": f"Probability of neither the event nor {label}",
        "restricted_mean_event_free": f"Restricted mean time free of both, {results.study.time_unit}",
    }
    caption = (
        f"Kaplan-Meier estimate of freedom from both the event and {label}, with pointwise {results.level} "
        f"bands. {CURVES_STOP}"
    )
    figure = Figure(
        offers.CURVES.name, caption, kaplan_meier(results, "survival_curves", "Probability of neither")
    )
    tables = tables_by_arm(results, offers.BY_ARM.name, _HEADING, quantities)
    return Section(_HEADING, [Paragraph(text), *tables, figure], [Paragraph(_METHODS, f"{_HEADING}.")])
