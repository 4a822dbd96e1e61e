"""Each component's share of the difference."""

from pseudomcf.numbers import fixed
from pseudomcf.report.further import components_offers as offers
from pseudomcf.report.further.shared import not_applied
from pseudomcf.report.model import Paragraph, Row, Section, Table
from pseudomcf.report.trial.results import Results
from pseudomcf.report.trial.tables import at_each_tau, columns, estimate_cell

_METHODS = (
    "The estimates are sums over events, so counting one component at a time, with the same follow-up and "
    "terminal events, splits the difference exactly. A share is a component's part over the total."
)


def section(results: Results) -> Section | None:
    if "component_shares" not in results.tables:
        return None
    return Section("Components", at_each_tau(results, _table), [Paragraph(_METHODS, "Components.")])


def _table(results: Results) -> Table:
    rows = []
    for arm, effect in results.effects.items():
        group = results.contrast(arm)
        for row in results.rows("component_shares", arm=arm, method=results.model):
            cells = [estimate_cell(row, results.decimals), fixed(100 * row["share"], 1)]
            rows.append(Row([results.component_label(row["component"]), *cells], group))
        if not results.is_ratio:
            rows.append(Row(["Total", estimate_cell(effect, results.decimals), "100.0"], group, strong=True))
    reason = ", as ratios do not add up" if results.is_ratio else ""
    notes = [
        results.definition,
        "CI: confidence interval.",
        f"From the linear regression {results.adjustment}{reason}. "
        "A negative share works against the total. Shares mean little where the total is near 0.",
        *not_applied(results, strata=True),
    ]
    if results.first_only:
        notes.append(
            "A subject belongs to the component of their first event, with which the others compete."
        )
    elif results.study.endpoint.once_per_day:
        notes.append("A day with several events belongs to the one component that was counted for it.")
    header = columns("Component", f"Difference ({results.ci})", "Share, %")
    title = "Each component's part of the difference"
    return Table(offers.SHARES.name, title, header, rows, notes, results.select("component_shares"))
