"""The summary of a stored cut, whichever release wrote it."""

import pandas as pd

from pseudomcf.infer.decisions.reported import reported_result
from pseudomcf.infer.decisions.summary import summary_table
from pseudomcf.store.results import StoredCut


def stored_summary(cut: StoredCut) -> pd.DataFrame:
    stored = cut.optional("", "summary")
    if stored is not None:
        return stored
    # The first release wrote none. It had only endpoints, each with an estimate and the same settings.
    rows = pd.concat([_reported_rows(cut, endpoint) for endpoint in cut.endpoints], ignore_index=True)
    layout = summary_table([])
    return rows.reindex(columns=layout.columns).astype(layout.dtypes.to_dict())


def _reported_rows(cut: StoredCut, endpoint: str) -> pd.DataFrame:
    reported = reported_result(cut.analysis)
    follow_up = cut.table(endpoint, "follow_up")
    single_arm = follow_up["arm"].nunique() == 1
    chosen = reported.arms if single_arm else reported.effects
    assert chosen, "the first release reported only the regression"
    rows = chosen.select({chosen.table: cut.table(endpoint, chosen.table)})
    return rows.assign(
        analysis=endpoint,
        endpoint=endpoint,
        method="regression",
        role="primary" if endpoint == cut.endpoints[0] else "secondary",
        population=cut.config["population"],
        subjects=len(follow_up),
        scale="estimate" if single_arm else reported.scale,
    )
