"""All that one analysis starts from, for callers that hold the data in memory."""

import pandas as pd

from pseudomcf.config.study import Scope
from pseudomcf.derive.bias.comparison import Primary
from pseudomcf.derive.bias.review import review_bias
from pseudomcf.derive.endpoint import derive_endpoint, intercurrent_events
from pseudomcf.ingest.all_files import StudyData
from pseudomcf.review import combine


def derive_scope(scope: Scope, data: StudyData) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """The tables subjects, covariates, follow_up, events and any intercurrent_events, and the review."""
    name, subjects = scope.endpoint_name, data.subjects.table
    given = (name, scope.endpoint, data.endpoints[name], subjects, scope.origin)
    strategies = scope.analysis.strategies
    follow_up, events, review = derived = derive_endpoint(*given, strategies)
    bias = review_bias(*given, strategies, Primary.of(scope.analysis), (follow_up, events))
    tables = {
        "subjects": subjects,
        "covariates": data.covariates.table,
        "follow_up": follow_up,
        "events": events,
    }
    if scope.intercurrent:
        tables["intercurrent_events"] = intercurrent_events(*given[1:4], derived, strategies)
    return tables, combine([review, bias])
