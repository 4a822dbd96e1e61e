"""Each layout of docs/data.md reads one trial: the first subject worsens on day 100, the second never."""

import datetime
import re
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

from pseudomcf.config.loader import load_config
from pseudomcf.config.study import Study
from pseudomcf.derive.endpoint import derive_endpoint
from pseudomcf.ingest.all_files import ingest_study

PAGE = (Path(__file__).parents[2] / "docs" / "data.md").read_text(encoding="utf-8")
LAYOUTS = PAGE.split("\n## Layouts\n")[1].split("\n## ")[0]
CONFIGS = re.findall(r"```yaml\n(.*?)```", LAYOUTS, re.DOTALL)
EVENT_COUNTS = [2, 2, 2, 1, 1]


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    base, start, end = tmp_path_factory.mktemp("trial"), datetime.date(2015, 1, 1), datetime.date(2016, 6, 1)
    ids, arms, days = ["01", "02"], ["Placebo", "Active"], [0, 100, 200] * 2
    who, dates = sorted(ids * 3), [start + datetime.timedelta(day) for day in days]
    edss, walk, iso = [3, 4, 4, 3, 3, 3], [10, 14, 14, 10, 10, 10], [f"{date}T09:30" for date in dates]
    bds = {"PARAMCD": ["EDSS"] * 6 + ["T25FW"] * 6, "AVAL": edss + walk, "BASE": [3] * 6 + [10] * 6}
    tables = {
        "adsl": {"USUBJID": ids, "TRT01P": arms, "ITTFL": "Y", "RANDDT": start, "EOSDT": end},
        "adms": {"USUBJID": who * 2, "ADT": dates * 2, "DTYPE": "", **bds},
        "adtte": {"USUBJID": ids, "PARAMCD": "CDP12", "AVAL": [100, 400], "CNSR": [0, 1]},
        "dm": {"USUBJID": ids, "ARM": arms, "RFSTDTC": str(start), "RFPENDTC": str(end)},
        "rs": {"USUBJID": who, "RSTESTCD": "EDSS", "RSDTC": iso, "RSSTRESN": edss},
        "ft": {"USUBJID": who, "FTTESTCD": "T25FW", "FTDY": [day + 1 for day in days], "FTSTRESN": walk},
    }
    for name, columns in tables.items():
        pyreadstat.write_xport(pd.DataFrame(columns), base / f"{name}.xpt", file_format_version=5)
    sheets = {
        "Subjects": {"Patient": ids, "Group": arms, "Randomised": start},
        "Visits": {"Patient": who, "Date": dates, "EDSS": edss, "Walk 1": walk, "Walk 2": walk},
    }
    with pd.ExcelWriter(base / "trial.xlsx") as book:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(book, sheet_name=name, index=False)
    intervals = [["01", "Placebo", 0, 100 / 365.25, 1], ["01", "Placebo", 100 / 365.25, 2, 0]]
    columns = ["id", "arm", "tstart", "tstop", "status"]
    pd.DataFrame([*intervals, ["02", "Active", 0, 2, 0]], columns=columns).to_csv(base / "intervals.csv")
    return base


@pytest.mark.parametrize(
    ("config", "count"),
    list(zip(CONFIGS, EVENT_COUNTS, strict=True)),
    ids=["bds", "sdtm", "wide", "adtte", "intervals"],
)
def test_layout(trial, config, count):
    (trial / "config.yaml").write_text(config)
    study = load_config(trial / "config.yaml", Study)
    data, name = ingest_study(study, trial), "progression"
    derived = derive_endpoint(name, study.endpoints[name], data.endpoints[name], data.subjects.table, 0)
    assert derived.events[["subject", "time"]].to_numpy().tolist() == [["01", 100 / 365.25]] * count
