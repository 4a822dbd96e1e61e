import math

import pytest

from pseudomcf.numbers import counted, decimals_for, fixed, p_phrase, plain, stars


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [(2.675, 2, "2.68"), (-0.125, 2, "-0.13"), (2.5, 0, "3"), (-0.004, 2, "0.00"), (math.nan, 2, "–")],
)
def test_halves_round_away_from_zero(value, decimals, text):
    assert fixed(value, decimals) == text


@pytest.mark.parametrize(
    ("p", "phrase", "marks"),
    [
        (0.00009999, "p < 0.0001", "***"),
        (0.0001, "p = 0.0001", "***"),
        (0.001, "p = 0.0010", "**"),
        (0.01, "p = 0.0100", "*"),
        (0.05, "p = 0.0500", ""),
        (1.0, "p > 0.9999", ""),
        (math.nan, "no p-value", ""),
    ],
)
def test_p_values_at_each_boundary(p, phrase, marks):
    assert (p_phrase(p), stars(p)) == (phrase, marks)


def test_decimals_follow_the_size_of_the_error():
    spreads = [0.0042, 0.05, 0.3, 7, 42, 420, 0, math.nan]
    assert [decimals_for(spread) for spread in spreads] == [4, 3, 2, 2, 1, 0, 2, 2]


def test_settings_print_as_they_were_written():
    assert [plain(100 * 0.57), plain(1e-5), plain(1e6)] == ["57", "0.00001", "1000000"]
    assert [counted(1.0, "year"), counted(2.5, "year")] == ["1 year", "2.5 years"]
