"""The share of each gearbox's rated life that is used. It changes with every sample, so it is stored by itself."""

from dataclasses import dataclass, field

import numpy as np

from agent.prognostics.arrays import Floats


@dataclass
class Gearboxes:
    used: list[float | None] = field(default_factory=list)  # None while the gear's rating is not known

    def add(self, shares: Floats) -> None:
        each = zip(self.used, np.where(np.isfinite(shares), shares, 0.0).tolist(), strict=True)
        self.used = [(used or 0.0) + share for used, share in each]

    def renew(self, index: int) -> float:
        """Gives what the old one had used."""
        used = self.used[index]
        if used is None:
            return 0.0
        self.used[index] = 0.0
        return used

    def undo_renew(self, index: int, used_before: float) -> None:
        if used_before:
            self.used[index] = (self.used[index] or 0.0) + used_before
