"""How far each joint's friction has risen in a period, and how sure that is.

The *rise* is the logarithm of the wear factor. It is found in four steps, each of which leaves some doubt:

1. The joint's `FrictionModel` restates each stretch at the period's typical work, and the median is taken.
2. The `Baseline` says what a healthy joint would read at that work.
3. `attribution` takes off what a force at the tool explains better than wear does.
4. What the other joints share is taken off too, up to a limit. Step 3 is then done again without it, or a joint that
   a force could easily move would have it taken off twice, and its smoothed rise would run away.
"""

import math
from dataclasses import dataclass
from statistics import median

import numpy as np

from agent.monitor.joints.measuring.readings import Reading
from agent.monitor.joints.signs.period import Period
from agent.monitor.joints.signs.state import JointState
from agent.prognostics.arrays import Floats
from agent.prognostics.joints.attribution import force_shares
from agent.prognostics.joints.baseline import Expected
from agent.prognostics.joints.friction_model import FrictionCovariates
from agent.prognostics.joints.separation import RUBBING_N, reading_sd

# Judgements, but for those with a source. Where more may be shared, wear in all joints at once shows later.
_MOST_SHARED = math.log(1.1)
_MOST_SHARED_WITHOUT_TEMPERATURES = math.log(2.0)  # only the others can then tell a cold morning from wear
_FEWEST_WITNESSES = 3  # other joints, for their median to stand alone
_SHARED_DOUBT = 0.25  # a cold morning does not stiffen all joints alike
_UNREPEATED = 0.5  # of a force's error. A known job repeats the rest, and its anchor holds it.
# Real work drags and pushes in more ways than the fit knows. On a simulated sloping edge its errors were too small by
# this.
_UNSENSED_CONTACT = 2.0
_WITNESS_SD = 0.03  # how far an unchanged joint strays on a known job; the real UR10e's from day to day
_SPELL_SHARE = 0.15  # of a period: less is a bump
MARGIN_SIGMAS = 2.0
_LEAST_OWN = 0.1  # of a joint's friction, however much a force explains


@dataclass(frozen=True)
class PeriodFriction:
    """One joint's friction over a period. All but the covariates are logarithms."""

    covariates: FrictionCovariates
    reading: float
    worst: float  # of its stretches, as far as their errors allow
    best: float
    noise_sd: float


@dataclass(frozen=True)
class FrictionRise:
    seen: PeriodFriction
    expected: Expected
    by_force: float  # the part of the rise that a force at the tool explains
    force_sd: float
    shared: float  # the part that the other joints have too

    @property
    def net(self) -> float:
        return self.seen.reading - self.expected.reading - self.by_force - self.shared

    @property
    def sd(self) -> float:
        return math.hypot(self.expected.sd, self.force_sd, self.seen.noise_sd, _SHARED_DOUBT * self.shared)


def rises_in(joints: list[JointState], period: Period) -> list[FrictionRise | None]:
    """None for a joint that did not turn, or has no baseline."""
    reading = period.reading
    found = _seen_and_expected(joints, period)
    if not found:
        return [None] * len(joints)
    at = list(found)
    # `force_shares` works on the change since the smoothed rise, so a joint that wore long ago is still a witness.
    factors = np.exp([seen.reading - expected.reading for seen, expected in found.values()])
    before = np.exp([joints[index].friction.rise for index in at])
    known_job = np.array([expected.known_job for _, expected in found.values()])
    size = factors / before * np.where(known_job, _UNREPEATED, 1.0)
    covariance = relative_covariance(period)[np.ix_(at, at)] * np.outer(size, size)
    strays = np.array(
        [math.hypot(_WITNESS_SD, expected.sd, seen.noise_sd) for seen, expected in found.values()]
    )

    def without_force(shared: Floats) -> tuple[Floats, Floats]:
        """Each factor less the force's share, which is sought in what the joints do not share; and that share's sd."""
        unchanged = before * np.exp(shared)
        by_force, sd = force_shares(factors / unchanged - 1, covariance, strays)
        return np.maximum(factors - unchanged * by_force, _LEAST_OWN * factors), sd

    most = np.where(np.isnan(reading.temperature_c[at]), _MOST_SHARED_WITHOUT_TEMPERATURES, _MOST_SHARED)
    shared = _shared_rises(np.log(without_force(np.zeros(len(at)))[0]), most)
    own, force_sd = without_force(shared)
    log_sd = force_sd / np.maximum(own / before, 1.0)
    log_by_force = np.log(factors / own)
    rises: list[FrictionRise | None] = [None] * len(joints)
    for row, (index, (seen, expected)) in enumerate(found.items()):
        rises[index] = FrictionRise(
            seen, expected, float(log_by_force[row]), float(log_sd[row]), float(shared[row])
        )
    return rises


def _seen_and_expected(
    joints: list[JointState], period: Period
) -> dict[int, tuple[PeriodFriction, Expected]]:
    """By joint. A job is known only if most joints know it: two jobs may move one joint alike, under other forces."""
    seen = {
        index: period_friction(joint, period, index)
        for index, joint in enumerate(joints)
        if joint.friction.level and not math.isnan(period.reading.friction_a[index])
    }
    knowing = sum(joints[at].friction.knows(seen[at].covariates, joints[at].friction_model) for at in seen)
    new_job = 2 * knowing <= len(seen)
    found = {}
    for index, friction in seen.items():
        joint = joints[index]
        if expected := joint.friction.expected(friction.covariates, joint.friction_model, new_job=new_job):
            found[index] = (friction, expected)
    return found


def _shared_rises(rises: Floats, most: Floats) -> Floats:
    """How much of each joint's rise or fall the other joints share, up to `most`. That is the hall or the job.

    With few other joints to ask, one more is taken to be unchanged, so that one worn joint cannot speak for them all.
    """
    shared = np.zeros(len(rises))
    for joint in range(len(rises)):
        others = np.delete(rises, joint).tolist()
        typical = median(others if len(others) >= _FEWEST_WITNESSES else [*others, 0.0])
        shared[joint] = min(typical, max(rises[joint], 0.0))  # a rise of the others never makes this one fall
    return np.clip(shared, -most, most)


def period_friction(joint: JointState, period: Period, index: int) -> PeriodFriction:
    force_n = period.force.typical_n if period.under_force and period.force else 0.0
    typical = covariates_of(period.reading, index, force_n)
    sigmas = MARGIN_SIGMAS / 2 if joint.on_known_job and not period.under_force else MARGIN_SIGMAS
    usual_a = float(period.reading.friction_a[index])
    restated = []
    margins = []
    for stretch in period.stretches:
        if not math.isnan(friction_a := float(stretch.friction_a[index])):
            effect, effect_sd = joint.friction_model.effect(covariates_of(stretch, index, 0.0), typical)
            force_variance = (
                max(float(stretch.force_covariance[index, index]), 0.0) / min(friction_a, usual_a) ** 2
            )
            sd = math.hypot(effect_sd, reading_sd(float(stretch.turning_s[index])), math.sqrt(force_variance))
            restated.append(math.log(friction_a) - effect)
            margins.append(sigmas * sd)
    rank = min(max(int(_SPELL_SHARE * len(restated)), 1), len(restated) - 1)  # one stretch is never a spell
    return PeriodFriction(
        typical,
        reading=median(restated),
        worst=float(np.sort(np.subtract(restated, margins))[-1 - rank]),
        best=float(np.sort(np.add(restated, margins))[rank]),
        noise_sd=reading_sd(float(period.reading.turning_s[index])),
    )


def covariates_of(reading: Reading, index: int, force_n: float) -> FrictionCovariates:
    return FrictionCovariates(
        speed=float(reading.turning_rad_s[index]),
        load=float(reading.load_a[index]),
        temperature_c=float(reading.temperature_c[index]),
        angle_rad=float(reading.angle_rad[index]),
        range_rad=float(reading.range_rad[index]),
        force_n=force_n,
        force_sd=math.sqrt(max(reading.force_covariance[index, index], 0.0))
        / float(reading.friction_a[index]),
    )


def relative_covariance(period: Period) -> Floats:
    """Of the errors that a force may have left, in units of each joint's friction."""
    reading = period.reading
    scale = 1 / reading.friction_a
    if pressing_n := period.unsensed_pressing_n:
        # Work that is pressed on can drag as hard as it is pressed.
        scale *= max(_UNSENSED_CONTACT, pressing_n / RUBBING_N)
    return reading.force_covariance * np.outer(scale, scale)
