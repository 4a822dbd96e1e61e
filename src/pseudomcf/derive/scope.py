"""All that one analysis starts from, for callers that hold the data in memory."""

from dataclasses import replace

import pandas as pd

from pseudomcf.config.study import Scope
from pseudomcf.derive.bias.comparison import Primary
from pseudomcf.derive.bias.review import review_bias
from pseudomcf.derive.endpoint import derive_endpoint
from pseudomcf.derive.result import Derived
from pseudomcf.ingest.all_files import StudyData
from pseudomcf.review import combine


def derive_and_review(scope: Scope, data: StudyData) -> Derived:
    """The analysis's endpoint, with the warnings of bias in its review."""
    name = scope.endpoint_name
    derived = derive_endpoint(
        name,
        scope.endpoint,
        data.endpoints[name],
        data.subjects.table,
        scope.origin,
        scope.analysis.strategies,
    )
    bias = review_bias(derived, Primary.of(scope.analysis, scope.time_unit))
    return replace(derived, review=combine([derived.review, bias]))


def derive_scope(scope: Scope, data: StudyData) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """The tables subjects, covariates, follow_up, events and those that settings add, and the review."""
    derived = derive_and_review(scope, data)
    tables = {
        "subjects": data.subjects.table,
        "covariates": data.covariates.table,
        "follow_up": derived.follow_up,
        "events": derived.events,
    }
    if scope.intercurrent:
        tables["intercurrent_events"] = derived.intercurrent_events
    if scope.endpoint.suspends_risk:
        tables["not_at_risk"] = derived.not_at_risk
    return tables, derived.review
