"""The tables and figures of summary.py."""

from pseudomcf.config.study import Scope
from pseudomcf.report.offers import Need, Offer

PLACE = 10


def _has_several(scope: Scope) -> bool:
    return len(scope.endpoints) > 1 or bool(scope.analyses) or bool(scope.testing)


_SEVERAL = Need("several analyses, or `testing`", _has_several)

TABLE = Offer("Table", "summary", "All analyses", [_SEVERAL], of_study=True)
FIGURE = Offer("Figure", "summary", "All analyses", [_SEVERAL], of_study=True)
