"""The folders of files among the results, and the report beside them.

A step can publish into these folders alone. The config's names and Snakemake's targets go by the same list.
"""

from enum import StrEnum

REPORT = "report.html"


class Folder(StrEnum):
    FIGURES = "figures"
    TABLES = "tables"
    RTF = "rtf"
    DATASETS = "datasets"
    OUTPUTS = "outputs"

    def file(self, name: str) -> str:
        return f"{self}/{name}"


# No analysis or cut may have one of these names. Stored configs may use `outputs`, so it stays free, and
# nothing clashes: that folder holds only RTF files, and an analysis or a cut has none at its top.
RESERVED_NAMES = frozenset(Folder) - {Folder.OUTPUTS}
