"""Bias and coverage when arm, covariate or their interaction act on the event rate."""

import pandas as pd

from pseudomcf.simulate.paper import all_terms, at_each_size, one_at_a_time, summary
from pseudomcf.simulate.scenarios import SimulationStudy, StudyTables
from pseudomcf.simulate.truth import ARM_TERM

_LEAD = "Arm, covariate and their interaction act on the event rate, one at a time."
_ROW = ["n_per_arm", "tau", "rate_ratio"]

# Table 1 of the paper, by standard error and measure. Each list runs through the sizes, within a size through
# tau, and within a tau through the rate ratios 0.75, 1 and 1.25. Standard errors are in ten-thousandths and
# coverage in thousandths.
# fmt: off
_PUBLISHED = {
    ("model_se", 10_000): [2926, 3157, 3406, 3873, 4196, 4547, 4781, 5180, 5668,
                           2062, 2230, 2401, 2716, 2948, 3198, 3365, 3664, 4002,
                           1460, 1574, 1692, 1922, 2079, 2258, 2381, 2590, 2830],
    ("hc3_se", 10_000): [2990, 3226, 3484, 3954, 4292, 4650, 4885, 5292, 5792,
                         2084, 2253, 2426, 2746, 2979, 3232, 3400, 3702, 4044,
                         1467, 1582, 1701, 1931, 2089, 2270, 2393, 2603, 2845],
    ("model_coverage", 1000): [944, 951, 954, 958, 956, 954, 946, 952, 949,
                               949, 947, 951, 955, 951, 947, 956, 951, 949,
                               953, 945, 949, 943, 949, 939, 954, 943, 952],
    ("hc3_coverage", 1000): [950, 956, 961, 960, 959, 957, 951, 958, 953,
                             953, 951, 954, 958, 952, 948, 959, 952, 950,
                             954, 945, 949, 943, 950, 941, 955, 944, 953],
}
# fmt: on


def table_1(tables: StudyTables) -> StudyTables:
    rows = tables["summary"].query("estimand == 'mcf' and parameter in ['none', 'arm']")
    rows = rows[rows["term"] == ARM_TERM].set_index(_ROW).sort_index()
    columns = {}
    for se_type in ("model", "hc3"):
        own = rows[rows["se_type"] == se_type]
        columns[f"{se_type}_se"] = own["rms_se"]
        columns[f"{se_type}_coverage"] = own["coverage"]
    ours = pd.DataFrame(columns).reset_index()

    beside = ours.copy()
    for (name, unit), values in _PUBLISHED.items():
        beside[f"paper_{name}"] = pd.Series(values) / unit
    for se_type in ("model", "hc3"):
        beside[f"{se_type}_se_difference"] = ours[f"{se_type}_se"] / beside[f"paper_{se_type}_se"] - 1
    return {"table1": ours, "table1_comparison": beside}


STUDY = SimulationStudy(
    at_each_size(one_at_a_time("events")), all_terms, summary, "Effects on the event rate", _LEAD, table_1
)
