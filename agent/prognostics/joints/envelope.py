"""The healthy level of each cell of a grid, such as a spectrum at several speeds.

A cell's level is the mean of its first few readings, and does not follow later ones, so it cannot creep after wear.
"""

from dataclasses import dataclass

import numpy as np

from agent.prognostics.arrays import Floats, StoredFloats
from agent.prognostics.joints.baseline import FIRST_READINGS


@dataclass
class Envelope:
    levels: StoredFloats | None = None
    counts: StoredFloats | None = None  # the readings in each cell
    excused: StoredFloats | None = None  # the highest that has since been put down to a new job

    @property
    def progress(self) -> float:
        """From 0 to 1, of the cell that is furthest."""
        return 0.0 if self.counts is None else float(self.counts.max()) / FIRST_READINGS

    @property
    def is_empty(self) -> bool:
        return self.levels is None and self.excused is None

    def known(self, shape: tuple[int, ...]) -> Floats:
        """NaN for a cell that has not been seen."""
        if self.levels is None or self.counts is None:
            return np.full(shape, np.nan)
        return np.where(self.counts > 0, self.levels, np.nan)

    def learn(self, cells: Floats, *, at_once: bool = False) -> None:
        """Cells that are NaN were not seen. `at_once` lets this reading alone settle those that were."""
        if self.levels is None or self.counts is None:
            self.levels = np.zeros(cells.shape)
            self.counts = np.zeros(cells.shape)
        learning = ~np.isnan(cells) & (self.counts < FIRST_READINGS)
        self.counts = self.counts + learning
        change = np.where(learning, cells - self.levels, 0.0) / np.maximum(self.counts, 1)
        self.levels = (self.levels + change).round(4)
        if at_once:
            self.counts = np.where(learning, FIRST_READINGS, self.counts)

    def excuse(self, cells: Floats) -> None:
        self.excused = self.with_excuses(cells).round(4)

    def with_excuses(self, levels: Floats) -> Floats:
        return levels if self.excused is None else np.fmax(levels, self.excused)
