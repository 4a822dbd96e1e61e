"""What stands in for the result of an analysis that could not be estimated."""

from pseudomcf.infer.decisions.summary import problem
from pseudomcf.numbers import plain, with_percent
from pseudomcf.report.model import Block, Paragraph, Row, Table
from pseudomcf.report.trial import primary_offers as offers
from pseudomcf.report.trial.results import Results
from pseudomcf.report.trial.tables import columns
from pseudomcf.wording import capitalised


def blocks(results: Results) -> list[Block]:
    return [Paragraph(problem(results.tables, results.names), "Not estimated.", "warning"), _counts(results)]


def _counts(results: Results) -> Table:
    data = results.select("exposure")
    rows = []
    for arm in data.to_dict("records"):
        with_events = with_percent(arm["subjects_with_events"], arm["percent_with_events"])
        cells = [results.arm_label(arm["arm"]), str(arm["subjects"]), with_events, plain(arm["events"])]
        rows.append(Row([*cells, "Not estimated"]))
    header = columns("Arm", "N", "Subjects with an event, n (%)", "Events", capitalised(results.measure_name))
    title = f"Events by arm; the {results.measure_name} was not estimated"
    notes = [
        problem(results.tables, results.names),
        "Counts are over the whole of follow-up.",
        results.definition,
    ]
    return Table(offers.RESULT.name, title, header, rows, notes, data)
