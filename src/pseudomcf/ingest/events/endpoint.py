"""All the rows that one endpoint is derived from."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.sources import Intake
from pseudomcf.config.strategies import Intercurrent
from pseudomcf.ingest.events.assessments import assessments_table
from pseudomcf.ingest.events.deaths import review_deaths
from pseudomcf.ingest.events.intercurrent import intercurrent_table
from pseudomcf.ingest.events.listing import Roster
from pseudomcf.ingest.events.occurrences import occurrences_table, relapses_table
from pseudomcf.ingest.events.records import records_table
from pseudomcf.ingest.files.rows import Files
from pseudomcf.ingest.subjects.population import analysed
from pseudomcf.ingest.tables import ASSESSMENTS, OCCURRENCES, RECORDS, RELAPSES, EndpointData, empty_table


def read_endpoint(
    intake: Intake,
    endpoint: Endpoint,
    subjects: pd.DataFrame,
    base: Path,
    intercurrent: Mapping[str, Intercurrent] | None = None,
) -> EndpointData:
    """`subjects` is the table of `read_subjects`. Rows come in the order of their file."""
    intercurrent = intercurrent or {}
    columns = [name for source in intercurrent.values() for name in source.columns()]
    files = Files(intake, base, [*endpoint.columns(), *columns])
    data = endpoint_tables(files, endpoint, intercurrent, Roster.of(subjects))
    files.log.raise_problems()
    return data


def endpoint_tables(
    files: Files, endpoint: Endpoint, intercurrent: Mapping[str, Intercurrent], roster: Roster | None
) -> EndpointData:
    """Problems go to the log, and leave gaps in the tables."""
    records = empty_table(RECORDS)
    relapses = empty_table(RELAPSES)
    occurrences = [empty_table(OCCURRENCES)]
    assessments = [empty_table(ASSESSMENTS)]
    with files.log.collecting():
        if endpoint.records:
            records = records_table(files, endpoint.records, roster)
    for name, component in endpoint.components.items():
        with files.log.component(name):
            if component.progression:
                assessments.append(assessments_table(files, name, component, endpoint.confirmation, roster))
            else:
                occurrences.append(occurrences_table(files, name, component, roster))
    with files.log.collecting():
        ends_otherwise = endpoint.has_progression or files.intake.cutoff
        if roster and endpoint.components and not ends_otherwise:
            _require_ends(files, roster)
    with files.log.collecting():
        if endpoint.confirmation.relapses:
            relapses = relapses_table(files, endpoint.confirmation.relapses, roster)
    interruptions = intercurrent_table(files, intercurrent, roster)
    with files.log.collecting():
        # Records give their own deaths, unless the config names the subjects file's too.
        if roster and (endpoint.components or files.intake.subjects.terminal):
            review_deaths(files, roster, records, intercurrent, interruptions)
    return EndpointData(
        records,
        pd.concat(occurrences, ignore_index=True),
        pd.concat(assessments, ignore_index=True),
        relapses,
        interruptions,
        files.log.take_review(),
    )


def _require_ends(files: Files, roster: Roster) -> None:
    population = analysed(files, roster.subjects)
    end = str(files.intake.subjects.end)
    ended = ~np.isnan(roster.terminal.time) | population.has_value(end)
    mend = "Fill it in, or set `cutoff` if the subject is still in the study."
    population.first_rows()[end].refuse(~ended, "follow-up needs an end", mend)
