"""What the signs are judged on: five minutes of programmed motion, or one whole recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from agent.config import SignsConfig
from agent.monitor.joints.constants import ArmConstants
from agent.monitor.joints.measuring.readings import Reading, median_of
from agent.prognostics.joints.outside_force import OutsideForce, outside_force

PERIOD_S = 300.0


@dataclass(frozen=True)
class Period:
    stretches: Sequence[Reading]
    constants: ArmConstants
    limits: SignsConfig
    seconds: float | None = None  # of motion, where a restart has lost some of the stretches
    began: float = 0.0  # Unix seconds
    ended: float = 0.0
    days_since_last: float = 0.0  # by the calendar
    hours: float = 0.0  # the arm's hours of motion at its end
    # A recording settles a baseline or an alarm alone, where a live arm needs several periods.
    at_once: bool = False

    @cached_property
    def reading(self) -> Reading:
        return median_of(self.stretches)

    @cached_property
    def force(self) -> OutsideForce | None:
        return force_in(self.stretches, self.constants)

    @property
    def under_force(self) -> bool:
        return self.force is not None and self.force.kind != "none"

    @property
    def unsensed_pressing_n(self) -> float:
        """The mean force with which the tool presses on work, if no sensor tells of it."""
        if self.force is None or not self.force.may_be_contact or self.reading.sensor_trusted:
            return 0.0
        return self.force.typical_n * self.force.share


def force_in(readings: Sequence[Reading], constants: ArmConstants) -> OutsideForce | None:
    """None where the arm's geometry is not known."""
    forces = [each for reading in readings for each in reading.forces]
    return outside_force(forces, constants.least_payload_error_kg) if forces else None
