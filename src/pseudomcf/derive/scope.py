"""All that one analysis starts from, for callers that hold the data in memory."""

import pandas as pd

from pseudomcf.config.study import Scope
from pseudomcf.derive.endpoint import derive_endpoint
from pseudomcf.derive.unset import review_unset_follow_up
from pseudomcf.ingest.all_files import StudyData
from pseudomcf.review import combine


def derive_scope(scope: Scope, data: StudyData) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """The tables subjects, covariates, follow_up and events, and the endpoint's review."""
    name, subjects = scope.endpoint_name, data.subjects.table
    given = (name, scope.endpoint, data.endpoints[name], subjects, scope.origin)
    follow_up, events, review = derive_endpoint(*given)
    unset = review_unset_follow_up(*given, (scope.analysis.estimand, scope.analysis.tau[0]))
    tables = {
        "subjects": subjects,
        "covariates": data.covariates.table,
        "follow_up": follow_up,
        "events": events,
    }
    return tables, combine([review, unset])
