"""Where in its work the arm is: the program, its line, the pose and the load."""

import math
from array import array
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import Any, Literal

import numpy as np

from adapters.records import Samples

Load = Literal["heavy", "light"]

# All are judgements.
_SAME_PLACE_DEG = 6.0  # an arm that hits the same thing at another speed brakes over a few degrees more
_LOOKS_AT_PAYLOAD = 600  # five minutes at 500 Hz, which hold a whole cycle
_ROWS_PER_LOOK = 250
_ANOTHER_PART_KG = 0.2


@dataclass(frozen=True)
class Place:
    """Anything may be unknown."""

    program: str | None = None
    line: int | None = None  # of the program's script, which is not the line on the pendant
    joints_deg: tuple[float, ...] | None = None
    tool_mm: tuple[float, ...] | None = None
    payload_kg: float | None = None  # as declared
    load: Load | None = None  # where the program carries more than one

    def to_json(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value is not None}

    @staticmethod
    def from_json(saved: dict[str, Any]) -> "Place":
        poses = {key: tuple(saved[key]) for key in ("joints_deg", "tool_mm") if saved.get(key)}
        return Place(**saved | poses)

    def is_near(self, other: "Place") -> bool:
        """The last joint only turns the tool, and is left out."""
        if not self.joints_deg or not other.joints_deg:
            return False
        pairs = zip(self.joints_deg[:-1], other.joints_deg, strict=False)
        return all(abs(mine - theirs) <= _SAME_PLACE_DEG for mine, theirs in pairs)

    def where(self) -> str | None:
        """The shortest words by which it can be found again."""
        if self.line:
            return f"script line {self.line}"
        if self.tool_mm:
            return "tool at x {:.0f}, y {:.0f}, z {:.0f} mm".format(*self.tool_mm)
        if self.joints_deg:
            return f"joints at {', '.join(str(round(angle)) for angle in self.joints_deg)} degrees"
        return None


def program_name(told: str | None) -> str | None:
    """The dashboard gives a program's path, and a log its name."""
    name = PurePosixPath(told or "").name.removesuffix(".urp").removesuffix(".urpx")
    return None if name in ("", "<unnamed>") else name


def place_at(samples: Samples, row: int, program: str | None) -> Place:
    def values(name: str, scale: float) -> tuple[float, ...]:
        found = np.atleast_1d(samples[name][row] * scale).round(2).tolist() if name in samples else []
        return tuple(found) if all(map(math.isfinite, found)) else ()

    return Place(
        program=program_name(program),
        line=int(next(iter(values("script_control_line", 1)), 0)) or None,
        joints_deg=values("actual_q", 180 / math.pi) or None,
        tool_mm=tool_mm if len(tool_mm := values("actual_TCP_pose", 1000)[:3]) == 3 else None,
        payload_kg=next(iter(values("payload", 1)), None),
    )


class Places:
    """Follows the stream, to tell the place just before a row: by a stop's own row, the line is often 0."""

    def __init__(self) -> None:
        self._last_row: Samples | None = None
        self._payloads_kg = array("d")  # a quarter of the size of a list

    def before(self, samples: Samples, row: int, program: str | None, *, witnessed: bool) -> Place:
        if row:
            place = place_at(samples, row - 1, program)
        else:
            place = place_at(self._last_row if witnessed and self._last_row else samples, 0, program)
        carried = [*self._payloads_kg, *self._looks(samples)]
        if place.payload_kg is None or not carried or not max(carried) - min(carried) >= _ANOTHER_PART_KG:
            return place
        is_heavy = place.payload_kg > (max(carried) + min(carried)) / 2
        return replace(place, load="heavy" if is_heavy else "light")

    def follow(self, samples: Samples) -> None:
        self._payloads_kg.extend(self._looks(samples))
        del self._payloads_kg[:-_LOOKS_AT_PAYLOAD]
        names = ("timestamp", "script_control_line", "actual_q", "actual_TCP_pose", "payload")
        self._last_row = Samples({name: samples[name][-1:].copy() for name in names if name in samples})

    @staticmethod
    def _looks(samples: Samples) -> list[float]:
        payloads = samples["payload"][::_ROWS_PER_LOOK].tolist() if "payload" in samples else []
        return list(filter(math.isfinite, payloads))
