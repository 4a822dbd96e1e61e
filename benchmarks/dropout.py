"""Time a 20 by 20 grid of deltas on 732 synthetic subjects against one bootstrap of the same model.

Run: python benchmarks/dropout.py. It fails if a grid costs more than 1.5 bootstraps.
"""

import sys
from functools import partial
from typing import Any

import numpy as np
from resampling import frames, seconds

import pseudomcf

REPLICATES, MOST = 1000, 1.5
MODELS: dict[str, dict[str, Any]] = {
    "unadjusted, pooled": {},
    "unadjusted, within arms": {"within": ["arm"]},
    "adjusted, within arms": {"covariates": ["Z"], "within": ["arm"]},
    "adjusted ratio": {"covariates": ["Z"], "within": ["arm"], "scale": "ratio", "variance": "mean"},
}


def main() -> int:
    records, subjects = frames()
    subjects["withdrew"] = subjects["site"] < 2
    deltas, ratios = np.linspace(0.25, 5, 20).tolist(), []
    for name, model in MODELS.items():
        given = {"records": records, "subjects": subjects, "tau": 3, "reference": 0} | model
        bootstrap, grid = seconds(
            partial(pseudomcf.resample, bootstrap=REPLICATES, **given),
            partial(pseudomcf.dropout_sensitivity, deltas=deltas, replicates=REPLICATES, **given),
        )
        ratios.append(grid / bootstrap)
        print(f"{name}: grid {grid:.2f} s, bootstrap {bootstrap:.2f} s, ratio {ratios[-1]:.2f}")
    return int(max(ratios) > MOST)


if __name__ == "__main__":
    sys.exit(main())
