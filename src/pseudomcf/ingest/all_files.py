"""Everything that a study reads, in one pass over its files."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from pseudomcf.config.study import Study
from pseudomcf.ingest.events.endpoint import endpoint_tables
from pseudomcf.ingest.events.listing import Roster
from pseudomcf.ingest.files.rows import Files
from pseudomcf.ingest.subjects.as_stored import file_labels
from pseudomcf.ingest.subjects.covariates import covariates_table
from pseudomcf.ingest.subjects.population import analysed
from pseudomcf.ingest.subjects.table import subjects_table
from pseudomcf.ingest.tables import EndpointData, Ingested


class StudyData(NamedTuple):
    subjects: Ingested
    covariates: Ingested
    endpoints: dict[str, EndpointData]
    file_labels: dict[str, str]  # of the covariates, by folded name


def ingest_study(study: Study, base: Path) -> StudyData:
    """Read a study without cuts, or raise one DataError with the problems of all its files."""
    baseline = study.analysis.baseline_columns()
    columns = [name for endpoint in study.endpoints.values() for name in endpoint.columns()]
    columns += [name for source in study.intercurrent.values() for name in source.columns()]
    files = Files(study.intake(), base, [*baseline.modelled, *baseline.grouping, *columns])
    log = files.log
    roster = None  # if the subjects cannot be read, the other files are still checked
    with log.collecting():
        subjects = Ingested(subjects_table(files), log.take_review())
        roster = Roster.of(subjects.table)
        covariates = Ingested(covariates_table(files, baseline, subjects.table), log.take_review())
    endpoints = {
        name: endpoint_tables(files, endpoint, study.intercurrent, roster)
        for name, endpoint in study.endpoints.items()
    }
    log.raise_problems()
    population = analysed(files, pd.Index(subjects.table["subject"]))
    labels = file_labels(population, [*baseline.modelled, *baseline.grouping])
    return StudyData(subjects, covariates, endpoints, labels)
