"""What every method answers with: a distribution of remaining life, never a single number."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from agent.prognostics.arrays import Floats

Status = Literal["learning", "tracking", "failed"]
Outlook = Literal["new", "steady", "wearing", "failed"]


@dataclass(frozen=True)
class Forecast:
    """Remaining life from the last reading, in the unit of the readings' age.

    A quantile that is never reached, or not known, is `math.inf`. `cdf` maps the age ahead to the chance of
    having failed by then: it rises, stays in [0, 1], and need not reach 1.

    `status` says whether the forecast may raise an alert, and settles `outlook` unless it is `learning`. Then
    the part is `steady` if it has been watched long enough and shows no wear, and otherwise `new`.
    """

    method: str
    status: Status
    p05: float
    p50: float
    p95: float
    cdf: Callable[[Floats], Floats] = field(repr=False, compare=False)
    outlook: Outlook = "new"
    used: float = 0.0  # the fraction of the allowance so far, where the method follows a level

    def __post_init__(self) -> None:
        quiet = "steady" if self.outlook == "steady" else "new"
        outlooks = {"learning": quiet, "tracking": "wearing", "failed": "failed"}
        object.__setattr__(self, "outlook", outlooks[self.status])


def undated(method: str, outlook: Literal["new", "steady"]) -> Forecast:
    """The answer without evidence. It names no date, which is no promise of a long life."""
    return Forecast(
        method, "learning", math.inf, math.inf, math.inf, lambda ahead: np.zeros(np.shape(ahead)), outlook
    )
