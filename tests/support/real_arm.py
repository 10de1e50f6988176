"""Recordings of one healthy real UR10e, strung together in random order, with damage and weather added."""

import copy
from dataclasses import dataclass, replace
from functools import cache
from itertools import permutations

import numpy as np

from adapters.files.recording import read_recording
from adapters.records import Samples
from adapters.ur.arms import ARMS, DH_ALPHA_RAD, JOINTS
from agent.prognostics.motion.kinematics import Chain, frames
from tests.support.motion import at, health, monitor, restarted
from tests.support.recording_pairs import assessed, blamed, compared

COLUMNS = "timestamp,actual_q,actual_qd,actual_current,target_current,target_moment"
# The method's constants were chosen with the first of these in view, and without the second.
SEEN = ("ur10e-months/2020-01-17-point-to-point", "ur10e-months/2020-02-05", "ur10e-months/2020-02-12")
SET_ASIDE = ("ur10e-months/2020-02-06", "ur10e-months/2020-02-10", "ur10e-no-load")
EARLY = ("ur10e-months/2019-10-01", "ur10e-months/2019-12-23")
LOADED = ("ur10e-months/2020-01-13-loaded", "ur10e-undeclared-load")

# The controller's own model of this arm.
NM_PER_A = np.array([11.74, 12.00, 9.82, 10.66, 10.45, 10.68])
COULOMB_A = np.array([1.63, 1.47, 0.72, 0.30, 0.33, 0.30])
VISCOUS_A_S = np.array([1.33, 1.62, 0.98, 0.33, 0.22, 0.30])
WARM_C = np.array(
    [31.4, 33.3, 35.1, 40.6, 43.8, 44.8]
)  # a real UR3e's; these recordings have no temperatures
_THICKER_PER_DEGREE = 0.036  # viscous friction falls by 35 % over 12 C


@dataclass(frozen=True)
class Change:
    """Damage is to one joint. `friction` is a share of the model's; `stress` multiplies the residual's roughness."""

    joint: str = "elbow"
    friction: float = 0.0
    ripple_nm: float = 0.0
    ripple_order: float = 202
    drag_nm: float = 0.0
    heat_c: float = 0.0
    stress: float = 1.0
    all_friction: float = 0.0
    hall_c: float = 0.0  # warmer than usual
    warmth: float = 1.0  # 0 on a cold morning, when every joint is at the hall's 20 C
    undeclared_kg: float = 0.0
    lifted_kg: float = 0.0  # undeclared, and held only while the tool rises
    rubbing_n: float = 0.0  # against the tool's motion
    press_n: tuple[float, float, float] = (0.0, 0.0, 0.0)
    press_share: float = 0.25  # of every 16 s
    shake_n: float = 0.0  # an unbalance at the tool
    shake_hz: float = 2.0

    def part(self, share):
        """The damage when it has gone that share of the way."""
        sizes = {key: share * getattr(self, key) for key in ("friction", "ripple_nm", "drag_nm", "heat_c")}
        return replace(self, **sizes, stress=1 + share * (self.stress - 1))


@cache
def recording(folder, name):
    return Samples.join(list(read_recording(folder / f"recordings/{name}.csv", COLUMNS)))


@cache
def _levers(folder, name):
    """(rows, joints, 3): the torque of a newton at the flange."""
    arm = ARMS["UR10e"]
    poses = frames(Chain(arm.dh_a_m, arm.dh_d_m, DH_ALPHA_RAD), recording(folder, name)["actual_q"])
    return np.cross(poses[:, :-1, :3, 2], poses[:, -1:, :3, 3] - poses[:, :-1, :3, 3])


def changed(folder, name, change, start_s=100.0):
    samples, index = recording(folder, name), JOINTS.index(change.joint)
    q, qd, times = samples["actual_q"], samples["actual_qd"], samples["timestamp"] - samples["timestamp"][0]
    way, residual = np.tanh(qd / 0.02), samples["actual_current"] - samples["target_current"]
    if change.stress != 1:
        rough = residual[:, index] - np.convolve(residual[:, index], np.ones(9) / 9, "same")
        residual[:, index] += (change.stress - 1) * rough
    temperature_c = 20 + change.hall_c + change.warmth * (WARM_C - 20)
    residual += VISCOUS_A_S * qd * np.expm1(_THICKER_PER_DEGREE * (WARM_C - temperature_c))
    residual += (change.all_friction + change.friction * (np.arange(6) == index)) * (
        COULOMB_A * way + VISCOUS_A_S * qd
    )
    residual[:, index] += (
        change.drag_nm * way[:, index] + change.ripple_nm * np.sin(change.ripple_order * q[:, index])
    ) / NM_PER_A[index]
    if change.undeclared_kg or change.lifted_kg or change.rubbing_n or change.shake_n or any(change.press_n):
        pressing = np.clip(np.minimum(times % 16, 16 * change.press_share - times % 16) / 0.3, 0, 1)
        force_n = pressing[:, None] * change.press_n - (0, 0, 9.81 * change.undeclared_kg)
        velocity = np.einsum("njk,nj->nk", _levers(folder, name), qd)
        force_n -= change.rubbing_n * velocity / np.hypot(np.linalg.norm(velocity, axis=1), 0.005)[:, None]
        force_n[:, 2] -= 9.81 * change.lifted_kg * (velocity[:, 2] > 0)
        turn = 2 * np.pi * change.shake_hz * times
        force_n[:, :2] += change.shake_n * np.column_stack([np.cos(turn), np.sin(turn)])
        residual -= np.einsum("njk,nk->nj", _levers(folder, name), force_n) / NM_PER_A
    temperature_c[index] += change.heat_c
    return Samples(
        samples.columns
        | {
            "timestamp": start_s + times,
            "actual_current": samples["target_current"] + residual,
            "joint_temperatures": np.tile(temperature_c, (len(q), 1)),
        }
    )


class RealArm:
    """Played to a monitor with nothing configured but the model."""

    def __init__(self, folder, seed=0, without=(), **settings):
        self._folder, self._random, self._without = folder, np.random.default_rng(seed), without
        self._saved = {}
        self.monitor, self.clock_s, self.events = monitor(**{"model": "UR10e"} | settings), 100.0, []

    def play(self, name, change):
        samples = changed(self._folder, name, change, self.clock_s)
        self.take(
            Samples({key: column for key, column in samples.columns.items() if key not in self._without})
        )

    def take(self, samples):
        self.clock_s = float(samples["timestamp"][-1]) + 0.5
        self.events += self.monitor.take(samples, at(self.clock_s))

    def work(self, minutes, change=None, motions=SEEN, skip_s=0.0):
        """Gives each (joint, sign) that was raised, and after how many minutes.

        `change` may be a function of the share of the time that has gone.
        """
        began_s, raised = self.monitor.work.motion_s, {}
        while (done := (self.monitor.work.motion_s - began_s) / 60) < minutes:
            self.play(
                self._random.choice(motions),
                change(done / minutes) if callable(change) else change or Change(),
            )
            self.clock_s += skip_s
            for name in self.raised():
                raised.setdefault(name, (self.monitor.work.motion_s - began_s) / 60)
        return raised

    def raised(self):
        joints = zip(JOINTS, self.monitor.joints.verdicts(), strict=True)
        return {
            (joint, each.sign)
            for joint, verdict in joints
            for each in verdict.signs
            if each.state in ("raised", "high")
        }

    def copy(self):
        twin = copy.copy(self)
        twin.monitor, twin.events = self.restarted(), []
        twin._random = copy.deepcopy(self._random)
        twin._saved = dict(self._saved)
        return twin

    def restarted(self):
        """A new monitor from what this one has saved."""
        return restarted(self.monitor, self._saved)

    def health(self, up=True):
        return health(self.monitor, up, self.clock_s)


def ur5_motions(folder):
    """A real CB-series UR5's program, cut into five different motions. Each has its part of all three cycles."""
    samples = recording(folder, "ur5-2013-three-cycles")
    in_cycle_s = samples["timestamp"] % 26.94
    spans = ((3, 9), (9, 15), (15, 21), (21, 27), (6, 18))
    return [samples.rows((in_cycle_s >= start) & (in_cycle_s < end)) for start, end in spans]


def blamed_pairs(motions, model):
    """With each motion as the baseline of each other one, as `analyze` judges them: the pairs that blame a joint."""
    each = [assessed(samples, model) for samples in motions]
    pairs = permutations(range(len(motions)), 2)
    return [(before, after) for before, after in pairs if blamed(compared(each[after], each[before], model))]
