"""Times as days and on the analysis scale, and the periods that partial dates leave open."""

from typing import NamedTuple

import numpy as np

from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.config.sources import Reading
from pseudomcf.units import DAYS_IN


class Times(NamedTuple):
    day: Floats
    time: Floats

    @classmethod
    def unknown(cls, count: int) -> "Times":
        return cls(*np.full((2, count), np.nan))

    def take(self, chosen: Flags | Indices) -> "Times":
        return Times(self.day[chosen], self.time[chosen])

    def replaced(self, where: Flags, other: "Times") -> "Times":
        return Times(*np.where(where, other, self))

    def extreme(self, pick: np.ufunc, among: Flags, owner: Indices, count: int) -> "Times":
        """The earliest (`np.fmin`) or latest (`np.fmax`) of each of `count` owners; NaN without any."""
        found = Times.unknown(count)
        for result, values in zip(found, self, strict=True):
            pick.at(result, owner[among], values[among])
        return found


class Periods(NamedTuple):
    """The time in use, and the first and last that it can be. They differ only for a partial date."""

    at: Times
    first: Times
    last: Times

    @classmethod
    def exactly(cls, times: Times) -> "Periods":
        return cls(times, times, times)

    def take(self, chosen: Flags | Indices) -> "Periods":
        return Periods(*(times.take(chosen) for times in self))

    def not_after(self, limit: Times) -> "Periods":
        """Keep to a limit wherever the period allows it."""
        allowed = self.first.time <= limit.time
        at, last = (own.replaced(allowed & (own.time > limit.time), limit) for own in (self.at, self.last))
        return Periods(at, self.first, last)

    def not_before(self, limit: Times) -> "Periods":
        moves = (self.at.time < limit.time) & (limit.time <= self.last.time)
        return self._replace(at=self.at.replaced(moves, limit))


def from_days(day: Floats, reading: Reading) -> Times:
    return Times(day, np.where(day >= 0, day + reading.first_day, day) / DAYS_IN[reading.time_unit])
