"""Small synthetic trials."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st


def records_of(*rows):
    return pd.DataFrame(rows, columns=["subject", "time", "status", "weight"][: len(rows[0])])


def four_subjects():
    """Unsorted and tied: B dies at an event time, C leaves at one, and D's last row is an event.

    u  Y  e  d  S(u-)  jump
    1  4  1  0  1      1/4
    2  3  2  1  1      2/3
    3  2  1  0  2/3    1/3
    """
    return records_of(
        ("D", 3, 1), ("A", 4, 0), ("B", 2, 2), ("A", 2, 1), ("C", 1, 0), ("B", 2, 1), ("A", 1, 1)
    )


@st.composite
def tied_records(draw, censoring=True):
    """Up to eight subjects on the times 0 to 5, with weights. Without censoring, survivors reach time 5."""
    rows = []
    for subject in range(draw(st.integers(1, 8))):
        dies = draw(st.booleans())
        end = draw(st.integers(0, 5)) if dies or censoring else 5
        events = draw(st.lists(st.tuples(st.integers(0, end), st.sampled_from([0.5, 1.0, 3.0])), max_size=4))
        rows += [(subject, time, 1, weight) for time, weight in events]
        rows.append((subject, end, 2 if dies else 0, 1.0))
    return records_of(*rows)


def random_trial(seed=1, size=90, arms=("control", "active")):
    """Records on a coarse grid of times up to 4, and subjects with an arm, an age, a sex and a site."""
    rng = np.random.default_rng(seed)
    subjects = pd.DataFrame(
        {
            "subject": [f"S{i:03}" for i in range(size)],
            "arm": np.resize(arms, size),
            "age": rng.normal(50, 8, size).round(1),
            "sex": rng.choice(["F", "M"], size),
            "site": rng.choice([2, 10, 30], size),
        }
    )
    death = rng.exponential(8, size)
    censoring = np.minimum(rng.exponential(8, size), 4)
    end = np.minimum(death, censoring).round(1)
    rate = np.exp((subjects.age - 50) / 20 - 0.4 * (subjects.arm != arms[0]))
    owner = np.repeat(np.arange(size), rng.poisson(rate * end))
    events = {
        "subject": subjects.subject.to_numpy()[owner],
        "time": rng.uniform(0, end[owner]).round(1),
        "status": 1,
    }
    exits = {"subject": subjects.subject, "time": end, "status": np.where(death < censoring, 2, 0)}
    return pd.concat([pd.DataFrame(events), pd.DataFrame(exits)], ignore_index=True), subjects
