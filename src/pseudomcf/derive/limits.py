"""What can set the end of a subject's follow-up."""

from enum import IntEnum, auto


class Limit(IntEnum):
    """Finer than the stored `reason`. Where it speaks of a row, `anchor_time` is that row's time."""

    TERMINAL_EVENT = auto()
    END_OF_STUDY = auto()
    CUTOFF = auto()
    INTERCURRENT_EVENT = auto()
    FIRST_EVENT = auto()

    LAST_RECORD = auto()
    NO_RECORD = auto()

    LAST_ASSESSMENT = auto()
    NO_ASSESSMENT = auto()
    # Under `follow_up: confirmable`.
    HORIZON = auto()
    BEFORE_LAST_CONFIRMING = auto()  # `days` before the last assessment that may confirm
    AFTER_LAST_ASSESSMENT = auto()  # `terminal_within` after it
    NOTHING_CONFIRMABLE = auto()
