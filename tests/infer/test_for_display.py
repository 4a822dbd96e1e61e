import math

import pandas as pd
import pytest

from pseudomcf.infer.for_display import as_ratios, numbers_at_risk


def test_subjects_are_at_risk_up_to_and_including_their_exit():
    """Of four subjects, one leaves at 0, one just short of 1 by rounding, and two at 2.5."""
    curve = pd.DataFrame({"time": [0, math.nextafter(1, 0), 2.5], "at_risk": [4, 3, 2]})
    assert numbers_at_risk(curve, [0, 0.5, 1, 2, 2.5, 3]) == [4, 3, 3, 2, 2, 0]


def test_ratios_keep_the_error_of_the_logarithm():
    logs = pd.DataFrame({"estimate": [0.0], "lower": -math.log(2), "upper": math.log(2), "se": 0.3})
    assert as_ratios(logs).iloc[0].tolist() == pytest.approx([1, 0.5, 2, 0.3])
