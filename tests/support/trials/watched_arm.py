"""A simulated arm beside a monitor that is told only its model and its counter, and is asked only for its Health.

The monitor gets the fields that the daemon asks a controller for, 25 times a second, but for those that serve only
the watches on stops and accuracy. Nothing of it is patched.
"""

import copy
import itertools
import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from adapters.records import Control, Link, Samples
from adapters.timekeeping import DAY_S, MINUTE_S
from adapters.ur import fields, rtde_client
from adapters.ur.arms import JOINTS
from sim_bridge.cells.arm import FORCE_MODE, Conditions
from sim_bridge.cells.calendars import hall_c
from sim_bridge.cells.cell import Cell
from sim_bridge.physics.force_sensor import SensorErrors
from sim_bridge.physics.gears import Traits
from tests.support.motion import EPOCH, at, health, monitor, restarted

RATE_HZ = 25
LEARNING_MINUTES = 40
FIRST_SET_ASIDE_SEED = 1000
HEAVIEST_PART_KG = {"UR5e": 4.0, "UR10e": 10.0, "UR5": 4.0, "UR10": 9.0}
BIG_JOINTS = JOINTS[:3]  # a wrist's gear could not survive 8 Nm of ripple, or a pit of 30 Nm

_BATCH_S = 150.0  # Health is read after each
_FIELDS = {"timestamp", "actual_qd", "actual_current", "target_current", fields.CYCLE_REGISTER}
_NOT_OF_JOINTS = {"target_TCP_pose", "script_control_line", *fields.STOP_RATIOS}
_ALARMS = ("degrading", "critical")


@dataclass(frozen=True)
class Setup:
    """Which arm a trial runs on. The seed decides its build, its sensor's errors, its layout and the season.

    Seeds from FIRST_SET_ASIDE_SEED on also bring kinds of work that no other seed has. Never tune on them.
    """

    seed: int = 0
    sensor: bool = True
    short: bool = False  # fewer jobs and days, for the tests

    @property
    def set_aside(self):
        return self.seed >= FIRST_SET_ASIDE_SEED

    @property
    def model(self):
        return ("UR10e", "UR5e", "UR5e", "UR10e")[self.seed % 4]

    @property
    def free_programs(self):
        """Those that touch nothing. The first keeps its tool pointing down."""
        if self.set_aside:
            return ("conveyor", "vision", "tray", "cleaning", "transfer", "handling")
        return ("transfer", "handling", "pallet", "branches", "pick-and-place", "machine-tending", "ros")

    @property
    def first_program(self):
        return self.free_programs[self.seed % 2]

    @property
    def rubbing_program(self):
        return "deburring" if self.set_aside else "sanding"

    def __str__(self):
        return f"seed {self.seed}, {'with' if self.sensor else 'no'} sensor"


@dataclass(frozen=True)
class Onset:
    """A joint's condition became an alarm, or it got a remark while it had none."""

    joint: str
    alarm: bool
    minutes: float  # of motion, since the arm was built or copied
    words: str

    def __str__(self):
        return f"{'alarm' if self.alarm else 'remark'} at {self.minutes:.0f} min: {self.words}"


class WatchedArm:
    def __init__(self, setup, model=None, running_in=0.0):
        self.setup = setup
        self.random = random = np.random.default_rng([setup.seed, 20])
        self.model = model or setup.model
        traits = Traits(random.uniform(0.03, 0.08), random.uniform(4, 16), running_in)
        sensor = SensorErrors(
            "working" if setup.sensor else "absent",
            offset_n=random.uniform(5, 70),
            gain=random.uniform(0.95, 1.05),
            noise_n=random.uniform(0.1, 0.5),
        )
        self.job = Conditions(setup.first_program, layout=setup.seed, sensor=sensor)
        self.cell = Cell(setup.seed, self.model, RATE_HZ, counter=True, traits=traits)
        self.monitor = monitor(model=self.model, cycles=fields.CYCLE_REGISTER)
        self.time_s = DAY_S * int(random.integers(365))
        self.health = None
        self.latest = None  # the last batch, with all of the simulator's fields
        self.onsets = []
        self._began_s = 0.0
        self._saved = {}
        self._force_mode = False

    @property
    def minutes(self):
        """Of motion, since the arm was built or copied."""
        return (self.cell.motion_s - self._began_s) / MINUTE_S

    def change(self, **conditions):
        self.job = replace(self.job, **conditions)
        return self

    def new_job(self, programs=None):
        """Another program, layout, speed and declared part."""
        return self.change(
            program=str(self.random.choice(programs or self.setup.free_programs)),
            layout=int(self.random.integers(2**31)),
            slider=float(self.random.choice([0.3, 0.5, 0.75, 1.0])),
            payload_kg=self.random.uniform(0, HEAVIEST_PART_KG[self.model]),
        )

    def work(self, minutes, until=lambda: False):
        """For so many minutes of motion, or until `until()` is true."""
        end = self.minutes + minutes
        while (left_s := (end - self.minutes) * MINUTE_S) > 1 and not until():
            self.latest = self.cell.work(min(_BATCH_S, left_s + 5), self._in_weather())
            self._feed(self.latest)
            self._read()
        return self

    def record(self, minutes):
        """What a recorder would get. The monitor does not see it."""
        self.latest = self.cell.work(minutes * MINUTE_S, self._in_weather())
        return _asked_for(self.latest)

    def work_unseen(self, seconds):
        """The monitor has no link meanwhile."""
        self._without_link(seconds)
        self.cell.skip(seconds, self._in_weather())

    def stand_unseen(self, seconds):
        """Powered, so the joints stay warm."""
        self._without_link(seconds)
        self.cell.skip_rest(seconds, self._in_weather())

    def switch_off(self, seconds):
        self._without_link(seconds)
        self.cell.switch_off(seconds, self._in_weather().hall_c)

    def tell(self, record):
        self.monitor.take(record, at(self.time_s))

    def joint(self, name):
        return self.health.joints[JOINTS.index(name)]

    def busy_joints(self, among=JOINTS):
        """Those that turn each way for a twentieth of the time at least, by the simulator's own speeds."""
        speeds = self.latest["target_qd"]
        shares = np.minimum((speeds > 0.1).mean(axis=0), (speeds < -0.1).mean(axis=0))
        busiest = max(among, key=lambda name: shares[JOINTS.index(name)])
        return [name for name in among if shares[JOINTS.index(name)] > 0.05] or [busiest]

    def joint_with_a_cycle_of(self, order):
        """A large one whose range holds a cycle of that order, or else the one with the widest range."""
        ranges = dict(zip(JOINTS, np.ptp(self.latest["target_q"], axis=0), strict=True))
        wide = [name for name in self.busy_joints(BIG_JOINTS) if order * ranges[name] > math.tau]
        return wide[self.setup.seed % len(wide)] if wide else max(BIG_JOINTS, key=ranges.get)

    def copy(self):
        """The same arm, with no onsets yet, beside a monitor that was restarted from this one's state."""
        twin = copy.copy(self)
        twin.monitor = restarted(self.monitor, self._saved)
        twin._saved = dict(self._saved)
        twin.cell = copy.deepcopy(self.cell)
        twin.random = copy.deepcopy(self.random)
        twin.onsets = []
        twin._began_s = self.cell.motion_s
        twin._force_mode = False
        return twin

    def _in_weather(self):
        return replace(self.job, hall_c=hall_c(EPOCH + self.time_s))

    def _without_link(self, seconds):
        self.tell(Link(up=False, trouble="the controller does not answer"))
        self.time_s += seconds
        self.tell(Link(up=True))

    def _feed(self, samples):
        """Force mode is told between the rows, as port 30011 tells it."""
        asked = _asked_for(samples)
        forced = samples[FORCE_MODE] > 0 if FORCE_MODE in samples else np.zeros(len(samples), bool)
        edges = [0, *(np.flatnonzero(np.diff(forced)) + 1).tolist(), len(samples)]
        for first, end in itertools.pairwise(edges):
            if forced[first] != self._force_mode:
                self._force_mode = bool(forced[first])
                self.tell(Control("force" if self._force_mode else "position"))
            self.time_s += (end - first) / RATE_HZ
            self.tell(asked.rows(slice(first, end)))

    def _read(self):
        before = {joint.joint: joint for joint in self.health.joints} if self.health else {}
        self.health = health(self.monitor, seconds=self.time_s)
        for joint in self.health.joints:
            was = before.get(joint.joint)
            alarm = is_alarm(joint) and not (was and is_alarm(was))
            if alarm or (joint.remarks and not (was and was.remarks)):
                words = " ".join(joint.remarks) or f"{joint.joint} is {joint.condition}"
                self.onsets.append(Onset(joint.joint, alarm, self.minutes, words))


def _asked_for(samples):
    names = {*_FIELDS, *rtde_client.OPTIONAL} - _NOT_OF_JOINTS
    return Samples({name: samples[name] for name in names if name in samples})


def is_alarm(joint):
    return joint.condition in _ALARMS


def learnt_arm(setup):
    """An arm that has been watched on its first job for LEARNING_MINUTES, and has raised whatever it raised there."""
    first = _learnt(setup.seed, setup.sensor)
    arm = first.copy()
    arm.setup = setup
    arm.onsets = list(first.onsets)
    return arm


@cache
def _learnt(seed, sensor):
    return WatchedArm(Setup(seed, sensor)).work(LEARNING_MINUTES)
