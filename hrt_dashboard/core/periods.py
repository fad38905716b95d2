"""Parts of a recording, by the clock or by elapsed time."""

import math
import re
from dataclasses import dataclass

import numpy as np

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.recording import Recording

DAY_S = 86_400
_UNITS_S = {"s": 1, "min": 60, "h": 3600, "d": DAY_S}
_NUMBER = r"\d+(?:[.,]\d+)?"


@dataclass(frozen=True)
class Period:
    """From `start_s` to `stop_s`, in seconds from the start of the recording.

    With `by_clock` they are seconds after midnight instead. The period then recurs every day, and
    may pass midnight.
    """

    start_s: float
    stop_s: float
    by_clock: bool = False

    def __post_init__(self) -> None:
        latest_s = DAY_S if self.by_clock else math.inf
        if not all(
            0 <= end <= latest_s and math.isfinite(end) for end in (self.start_s, self.stop_s)
        ):
            raise InputError("The ends of a time range must be times from zero up.")
        if self.stop_s == self.start_s or (self.stop_s < self.start_s and not self.by_clock):
            raise InputError("A time range must end after it starts.")

    @classmethod
    def parse(cls, text: str) -> "Period":
        """Read `night`, `day`, times of day like `22:00-06:00`, or elapsed ones like `2h-8h`.

        Examples
        --------
        >>> Period.parse("22:30 to 6:00")
        Period(start_s=81000.0, stop_s=21600.0, by_clock=True)
        >>> Period.parse("90min-1h45min")
        Period(start_s=5400.0, stop_s=6300.0, by_clock=False)
        """
        plain = text.strip().casefold()
        if plain in NAMED_PERIODS:
            return NAMED_PERIODS[plain]
        ends = re.split(r"\s*(?:-|–|−|to)\s*", plain)
        if len(ends) == 2 and all(":" in end for end in ends):
            return cls(parse_clock(ends[0]), parse_clock(ends[1]), by_clock=True)
        elapsed = rf"0|(?:{_NUMBER}\s*(?:{'|'.join(_UNITS_S)})\s*)+"
        if len(ends) == 2 and all(re.fullmatch(elapsed, end) for end in ends):
            return cls(_elapsed_s(ends[0]), _elapsed_s(ends[1]))
        raise InputError(
            f"“{text[:40]}” is not a time range. Write night, day, times of day like 22:00-06:00, "
            "or times from the start like 2h-8h30min."
        )

    def spans(self, recording: Recording) -> list[tuple[float, float]]:
        """Return each start and stop in the recording, on the scale of `beat_time_s`."""
        first_s, last_s = recording.beat_time_s[[0, -1]].tolist()
        found = [(self.start_s, self.stop_s)]
        if self.by_clock:
            if recording.start_clock_s is None:
                raise InputError(
                    "The file does not say at what time of day the recording starts. Give the "
                    "start time, or write the range as times from the start, like 2h-8h."
                )
            length_s = (self.stop_s - self.start_s) % DAY_S or DAY_S
            origin_s = self.start_s - recording.start_clock_s
            # Only the days that hold a beat, however long the holes between them.
            days = np.unique(np.floor((recording.beat_time_s - origin_s) / DAY_S)).tolist()
            found = [(origin_s + d * DAY_S, origin_s + d * DAY_S + length_s) for d in days]
        clipped = ((max(start, first_s), min(stop, last_s)) for start, stop in found)
        return [(start, stop) for start, stop in clipped if start < stop]


# Nearly everybody sleeps in the first and is awake in the second; the hours between are neither.
NAMED_PERIODS = {
    "night": Period(0, 6 * 3600, by_clock=True),
    "day": Period(8 * 3600, 20 * 3600, by_clock=True),
}


def parse_clock(text: str) -> float:
    """Read a time of day such as `08:30` or `8:30:15`, as seconds after midnight."""
    match = re.fullmatch(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?", text.strip())
    seconds = 3600 * int(match[1]) + 60 * int(match[2]) + int(match[3] or 0) if match else math.inf
    if seconds > DAY_S:
        raise InputError(f"“{text[:40]}” is not a time of day. Write it like 08:30 or 21:05:30.")
    return float(seconds)


def _elapsed_s(text: str) -> float:
    parts = re.findall(rf"({_NUMBER})\s*([a-z]+)", text)
    return float(sum(float(value.replace(",", ".")) * _UNITS_S[unit] for value, unit in parts))
