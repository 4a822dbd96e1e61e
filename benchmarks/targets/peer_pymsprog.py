"""Run in pymsprog's own environment: peer_pymsprog.py FOLDER DEFINITION. Prints the processor seconds.

FOLDER holds visits.csv and relapses.csv, and receives onsets.csv.
"""

import sys
import time
from pathlib import Path

import pandas as pd
from pymsprog import MSprog

folder, definition = Path(sys.argv[1]), sys.argv[2]
visits, relapses = (
    table.assign(date=pd.Timestamp("2020-01-01") + pd.to_timedelta(table["day"], unit="D"))
    for table in (pd.read_csv(folder / "visits.csv"), pd.read_csv(folder / "relapses.csv"))
)
any_later_visit = {"conf_days": 84, "conf_tol_days": [0, float("inf")]}
roving = {"event": "multiple", "baseline": "roving_wors", "proceed_from": "firstconf"}
column, kind, options = {
    "first": ("event_type", "CDW", any_later_visit),
    "window": ("event_type", "CDW", {"conf_days": 168, "conf_tol_days": [0, 84], "relapse": relapses}),
    "pira": ("CDW_type", "PIRA", {**any_later_visit, **roving, "RAW_PIRA": True, "relapse": relapses}),
}[definition]
start = time.process_time()
_, found = MSprog(
    visits,
    "subject",
    "value",
    "date",
    "edss",
    delta_fun=lambda reference: 0.5 if reference > 5.5 else 1.0,  # our threshold
    verbose=0,
    **options,
)
print(time.process_time() - start)
found.loc[found[column] == kind, ["subject", "time2event"]].to_csv(folder / "onsets.csv", index=False)
