"""What acts on the tool beyond the declared payload, from the force that `separation` found in each slice of time.

A weight pulls straight down. Work that the tool presses on pushes up or sideways, and drags when the tool slides.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from agent.prognostics.arrays import Floats, Mask
from agent.prognostics.joints.baseline import SIGMAS
from agent.prognostics.joints.mounting import G_M_S2

# "load": the declared payload is wrong all the time. "part": it is too low for some of the cycle. "lift": the arm
# seems to carry less than nothing, so either something holds the tool up, or the controller's model of this arm is
# far off.
ForceKind = Literal["none", "load", "part", "pressing", "lift"]

# Judgements.
_OFTEN = 0.1  # of the time: anything rarer is a bump
_ALWAYS = 0.8
_STRAIGHT_DOWN = 0.85  # the cosine within which a force is a weight; accelerating a part tilts its pull
_STRAIGHT_UP = 0.97  # tighter, since rubbing tilts a push by only 15 to 30 degrees
_LEAST_WEIGHT_SHARE = 0.3  # of the time in which any force acts; less is a part of pressing


@dataclass(frozen=True)
class Forces:
    """Over the slices of one stretch of motion, in newtons."""

    downward: Floats
    sideways: Floats  # its size
    weight_sd: float  # the standard error of a steady downward force
    declared_kg: float  # the most that was declared


@dataclass(frozen=True)
class OutsideForce:
    kind: ForceKind
    typical_n: float  # while it acts
    share: float  # of the time in which it acts
    payload_error_kg: float | None  # carried less declared; None where it cannot be told

    @property
    def payload_wrong(self) -> bool:
        return self.kind in ("load", "part")

    @property
    def may_be_contact(self) -> bool:
        """Work that holds the tool up looks like a payload that is lighter than declared."""
        return self.kind in ("pressing", "lift") or (
            self.kind == "load" and (self.payload_error_kg or 0.0) < 0
        )


def outside_force(stretches: list[Forces], least_kg: float) -> OutsideForce:
    """Any force below the weight of `least_kg` is put down to the errors of the method."""
    downward = np.concatenate([each.downward for each in stretches])
    size = np.hypot(downward, np.concatenate([each.sideways for each in stretches]))
    weight_sd = float(np.median([each.weight_sd for each in stretches]))
    acting = size > max(least_kg * G_M_S2, SIGMAS * weight_sd)
    heavier = acting & (downward > _STRAIGHT_DOWN * size)
    lighter = acting & (downward < -_STRAIGHT_UP * size)

    def summary(kind: ForceKind, acts: Mask, weighed: Mask | None) -> OutsideForce:
        """`acts` are the slices in which the force does, and `weighed` those that show the payload's error."""
        kg = None if weighed is None else float(np.median(downward[weighed])) / G_M_S2
        return OutsideForce(kind, float(np.median(size[acts])), float(acts.mean()), kg)

    if heavier.mean() >= _OFTEN and heavier.sum() >= _LEAST_WEIGHT_SHARE * acting.sum():
        return summary("load" if heavier.mean() >= _ALWAYS else "part", heavier, heavier)
    if lighter.mean() >= _ALWAYS:
        missing_kg = -float(np.median(downward[lighter])) / G_M_S2
        declared_kg = max(each.declared_kg for each in stretches)
        if missing_kg <= declared_kg + least_kg / 2:
            return summary("load", lighter, lighter)
        return summary("lift", lighter, None)
    free = ~acting if weight_sd < least_kg * G_M_S2 and (~acting).mean() >= _OFTEN else None
    if acting.mean() >= _OFTEN:
        return summary("pressing", acting, free)
    return summary("none", ~acting, free)
