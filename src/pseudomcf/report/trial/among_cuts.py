"""What a cut's report knows of the other cuts. A later look is never among it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from pseudomcf.config.cuts import Cut


@dataclass(frozen=True)
class AmongCuts:
    looks: Mapping[str, Cut] = field(default_factory=dict)  # up to this cut; none unless it is a look
    tests: pd.DataFrame = field(default_factory=pd.DataFrame)  # of each hypothesis at each of those
    is_tested_again: bool = False  # other cuts are tested too, each at the full level
