"""The one way from samples to what they say of the joints. The daemon and `analyze` both take it.

Rows are held for half a second, in case a halt shows them to be a jolt. Stress is then summed up by the window, and the
other rows by the stretch. A stretch ends with a window, so that it has a stress level. It may be read some seconds
after its end, which changes nothing in the reading.
"""

from collections import deque
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from agent.monitor.joints.constants import ArmConstants
from agent.monitor.joints.measuring.guidance import guided_rows
from agent.monitor.joints.measuring.readings import Reading
from agent.monitor.joints.measuring.rows import choose_rows, last_currents, row_width, seconds_in, unpack
from agent.monitor.joints.measuring.stress_meter import StressMeter
from agent.monitor.joints.measuring.stretch import StretchReader
from agent.monitor.joints.measuring.windows import LEAST_PAIRS, MOVES_RAD_S, Window, Windows, typical_level
from agent.monitor.samples.intake import Clean
from agent.monitor.samples.jolts import JOLT_S, Held
from agent.prognostics.arrays import Floats
from agent.prognostics.joints.slices import rows_per_slice
from agent.prognostics.joints.stress import LEVEL_COUNT

STRETCH_S = 25.0  # a stretch ends with the window that passes this
FINER_THAN_ANY_SENSOR_A = 1e-5
_FEWEST_SLICES = 3


@dataclass(frozen=True)
class Settled:
    """What some rows have settled. Stress is unscaled: see `JointMeter.stress_scale`."""

    clock_s: Floats
    stress: Floats  # of the judged pairs that are clear of any jolt
    windows: list[Window]
    readings: list[Reading]  # one for each stretch
    jolts: dict[int, Floats]  # by a halt's row: each joint's largest stress just before it


@dataclass
class _Stretch:
    rows: list[NDArray[np.float32]] = field(default_factory=list)  # fifty arms each hold half a minute
    windows: list[Window] = field(default_factory=list)
    seconds: float = 0.0
    ended_s: float = -np.inf  # on `Clean.clock_s`


class JointMeter:
    """Stretches grow from `first_stretch_s`, so that a live arm shows its first figures soon."""

    def __init__(self, constants: ArmConstants, mounting: str, first_stretch_s: float = STRETCH_S) -> None:
        self.constants = constants
        self.reader = StretchReader(constants, mounting)
        # Reading a stretch is the costly step. With different delays, arms that started together take it in turn.
        self.read_delay_s = 0.0
        self._stress = StressMeter(constants.unscaled())
        self._windows = Windows(constants.joints)
        self._held_stress = Held(2 * constants.joints + 1)  # rows as `windows` describes them
        self._held_rows = Held(row_width(constants.joints))
        self._last_currents: dict[str, Floats] = {}
        self._open = _Stretch()
        self._unread: deque[_Stretch] = deque()
        self._enough_s = first_stretch_s

    @property
    def stress_scale(self) -> Floats | None:
        """What turns unscaled stress into the paper's, once every constant is known."""
        scale = self.constants.stress_scale(self.reader.nm_per_a)
        return None if np.isnan(scale).any() else scale

    def open_window(self) -> Window:
        """With the rows that are still held."""
        return self._windows.open.plus(self._held_stress.values)

    def take(self, clean: Clean, *, programmed: bool = True) -> Settled:
        """`programmed` is false while the controller says that the arm is guided, or holds a force."""
        joints = self.constants.joints
        stress = self._stress.measure(clean)
        judged = clean.judged
        if judged.any():
            guided = guided_rows(clean.samples, self.constants.e_series) | (not programmed)
            moves = np.abs(clean.samples["actual_qd"]) > MOVES_RAD_S
            table = np.column_stack([stress, moves, guided])
            self._held_stress.add(clean.clock_s[judged], table.compress(judged, axis=0))
            self._held_rows.add(*choose_rows(clean, judged & ~guided, joints, self._last_currents))
        self._last_currents = last_currents(clean)
        jolts = {}
        for row in np.flatnonzero(clean.halts).tolist():
            self._held_rows.drop_jolt(clean.clock_s[row])
            if len(jolt := self._held_stress.drop_jolt(clean.clock_s[row])):
                jolts[row] = jolt[:, :joints].max(axis=0)
        return self._settle(float(clean.clock_s[-1]), jolts)

    def finish(self) -> Settled:
        """At the end of a recording."""
        last = self._settle(np.inf, {})
        self._end_stretch(np.inf)
        last.readings.extend(self._read_until(np.inf))
        return last

    def _settle(self, now_s: float, jolts: dict[int, Floats]) -> Settled:
        clock_s, held = self._held_stress.release(now_s)
        rows_s, rows = self._held_rows.release(now_s)
        ended = self._windows.add(clock_s, held)
        if now_s - JOLT_S >= self._windows.ends_at_s:  # also while the arm rests
            ended += self._windows.close()
        taken = 0
        for end_s, window in ended:
            inside = int(np.searchsorted(rows_s, end_s))
            self._add_rows(rows[taken:inside])
            taken = inside
            if not window.guided and window.pairs >= LEVEL_COUNT:
                self._open.windows.append(window)
            if self._open.seconds >= self._enough_s:
                self._end_stretch(now_s)
        self._add_rows(rows[taken:])
        readings = self._read_until(now_s - self.read_delay_s)
        windows = [window for _, window in ended]
        return Settled(clock_s, held[:, : self.constants.joints], windows, readings, jolts)

    def _add_rows(self, rows: Floats) -> None:
        if len(rows):
            self._open.rows.append(rows.astype(np.float32))
            self._open.seconds += seconds_in(rows)

    def _end_stretch(self, now_s: float) -> None:
        self._open.ended_s = now_s
        self._unread.append(self._open)
        self._open = _Stretch()
        self._enough_s = min(3 * self._enough_s, STRETCH_S)

    def _read_until(self, ended_s: float) -> list[Reading]:
        readings = []
        while self._unread and self._unread[0].ended_s <= ended_s:
            readings += self._read(self._unread.popleft())
        return readings

    def _read(self, stretch: _Stretch) -> list[Reading]:
        if not stretch.rows:
            return []
        windows = stretch.windows
        table = np.concatenate(stretch.rows, dtype=float)
        each = rows_per_slice(seconds_in(table) / len(table))
        if len(table) < _FEWEST_SLICES * each:
            return []
        rows = unpack(table[: len(table) // each * each], self.constants.joints)
        simulated = np.abs(rows.actual_a - rows.target_a).max() < FINER_THAN_ANY_SENSOR_A
        if simulated or not (rows.actual_a.any() and rows.target_a.any()):
            return []
        has_level = sum(window.pairs for window in windows) >= LEAST_PAIRS
        stress = typical_level(windows) if has_level else np.full(self.constants.joints, np.nan)
        return [self.reader.read(rows, stress)]
