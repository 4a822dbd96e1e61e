"""Times as days and on the analysis scale, and the periods that partial dates leave open."""

from typing import NamedTuple

import numpy as np

from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.config.sources import Reading
from pseudomcf.units import DAYS_IN


class Times(NamedTuple):
    """`tables.py` says how the two differ."""

    day: Floats
    time: Floats

    @classmethod
    def unknown(cls, count: int) -> "Times":
        return cls(np.full(count, np.nan), np.full(count, np.nan))

    def take(self, chosen: Flags | Indices) -> "Times":
        return Times(self.day[chosen], self.time[chosen])

    def replaced(self, where: Flags, other: "Times") -> "Times":
        return Times(np.where(where, other.day, self.day), np.where(where, other.time, self.time))

    def only(self, where: Flags) -> "Times":
        """NaN elsewhere."""
        return Times(np.where(where, self.day, np.nan), np.where(where, self.time, np.nan))

    def or_earlier(self, other: "Times") -> "Times":
        """The earlier of the two, or the one that is known."""
        return Times(np.fmin(self.day, other.day), np.fmin(self.time, other.time))

    def extreme(self, pick: np.ufunc, among: Flags, owner: Indices, count: int) -> "Times":
        """The earliest (`np.fmin`) or latest (`np.fmax`) of each of `count` owners; NaN without any."""
        found = Times.unknown(count)
        pick.at(found.day, owner[among], self.day[among])
        pick.at(found.time, owner[among], self.time[among])
        return found


class Periods(NamedTuple):
    """The time in use, and the first and last that it can be. They differ only for a partial date."""

    at: Times
    first: Times
    last: Times

    @classmethod
    def exactly(cls, times: Times) -> "Periods":
        return cls(times, times, times)

    @classmethod
    def unknown(cls, count: int) -> "Periods":
        return cls.exactly(Times.unknown(count))

    @property
    def any_partial(self) -> bool:
        return bool((self.first.time < self.last.time).any())

    def take(self, chosen: Flags | Indices) -> "Periods":
        return Periods(self.at.take(chosen), self.first.take(chosen), self.last.take(chosen))

    def only(self, where: Flags) -> "Periods":
        return Periods(self.at.only(where), self.first.only(where), self.last.only(where))

    def or_earlier(self, other: "Periods") -> "Periods":
        return Periods(
            self.at.or_earlier(other.at), self.first.or_earlier(other.first), self.last.or_earlier(other.last)
        )

    def not_after(self, limit: Times) -> "Periods":
        """Keep to a limit wherever the period allows it. NaN is no limit."""
        allowed = self.first.time <= limit.time
        at = self.at.replaced(allowed & (self.at.time > limit.time), limit)
        last = self.last.replaced(allowed & (self.last.time > limit.time), limit)
        return Periods(at, self.first, last)

    def not_before(self, limit: Times) -> "Periods":
        """Likewise, but only the time in use moves."""
        allowed = limit.time <= self.last.time
        at = self.at.replaced(allowed & (self.at.time < limit.time), limit)
        return Periods(at, self.first, self.last)


def from_days(day: Floats, reading: Reading) -> Times:
    """`first_day` applies from the start on: the day before it stays -1."""
    counted = np.where(day >= 0, day + reading.first_day, day)
    return Times(day, counted / DAYS_IN[reading.time_unit])
