"""A two-subject study on disk, whose files and settings a test replaces one at a time."""

import pyreadstat
import pytest

from pseudomcf.config.study import Study
from pseudomcf.errors import DataError
from pseudomcf.ingest.all_files import ingest_study
from pseudomcf.review import combine

SUBJECTS = "id,arm,start,end\n1,A,2015-01-01,2016-01-01\n2,B,2015-01-11,2016-01-01\n"
EVENTS = "id,t\n1,2015-01-31\n"


class Folder:
    def __init__(self, path):
        self.path = path

    def study(self, events=EVENTS, subjects=SUBJECTS, *, source=(), layout=(), analysis=(), **top):
        """`source` adds to the one component, or makes records if it has a `status`."""
        for name, content in {"e.csv": events, "s.csv": subjects}.items():
            (self.path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        source = {"path": "e.csv", "time": "t", **dict(source)}
        columns = {"id": "id", "arm": "arm", "reference": "A", "start": "start", "end": "end"}
        settings = {
            "time_unit": "days",
            "subjects": {"path": "s.csv", **columns, **dict(layout)},
            "endpoints": {"e": {"records": source} if "status" in source else {"components": {"c": source}}},
            "analysis": {"tau": 1, **dict(analysis)},
        }
        return Study.model_validate(settings | top)

    def read(self, *files, **settings):
        return ingest_study(self.study(*files, **settings), self.path)

    def endpoint(self, *files, **settings):
        return self.read(*files, **settings).endpoints["e"]

    def days(self, *files, **settings):
        return self.endpoint(*files, **settings).occurrences["day"].tolist()

    def refusal(self, *files, **settings):
        with pytest.raises(DataError) as caught:
            self.read(*files, **settings)
        return str(caught.value)

    def warnings(self, *files, **settings):
        data = self.read(*files, **settings)
        review = combine([data.subjects.review, data.covariates.review, data.endpoints["e"].review])
        return review.loc[review["severity"] == "warning", "kind"].tolist()


def written(folder, kind, frame, **options):
    """The bytes of a SAS, Stata or SPSS file."""
    getattr(pyreadstat, f"write_{kind}")(frame, folder.path / "made", **options)
    return (folder.path / "made").read_bytes()


def column(*values):
    """An events file in which subject 1 has these times."""
    return "id;t\n" + "".join(f"1;{value}\n" for value in values)
