"""The design matrix of the regression, and a Gaussian prior for each of its terms.

The terms come in this order: `OWN_TERMS` groups with one term for each joint, then the forces at the tool, and last
of all the sensor's gain. Arrays are (slices, joints) unless a comment says otherwise.
"""

import numpy as np

from agent.prognostics.arrays import Floats, Mask
from agent.prognostics.joints.jacobian import TOOL_M, Jacobian, cross
from agent.prognostics.joints.separation.model import (
    LEVER_M,
    MOTOR_CONSTANT_SD,
    RUBBING_N,
    SENSOR_GAIN_SD,
    STEADY_N,
    WEIGHT_N,
    Motion,
    turning_mean,
)

OWN_TERMS = 5  # level, load slope, speed slope, offset, load gain
# Their priors, from a real UR10e's recordings.
_LEVEL_SD = 5.0  # of the nominal friction: no real prior
_LOAD_SLOPE = 0.05
_LOAD_SLOPE_SD = 0.04
_SPEED_SLOPE_SD = 0.5  # of the nominal friction, per rad/s
_OFFSET_SD = 0.15  # of the nominal friction
_LOAD_GAIN_SD = 0.04

# Judgements.
_CLUSTERING_ROUNDS = 3
_BEARING_JOINTS = 3  # on a floor: the shoulder, the elbow and wrist 1
_LEAST_UNSENSED_PART_N = 15.0  # friction that grows with the load can look like a part of this weight
_RESTING_M_S = 0.01

_Group = tuple[Floats, float, Floats | float]  # columns (slices, joints, n), and their prior's mean and sd


def regressors(motion: Motion, noise: Floats) -> tuple[Floats, Floats, Floats]:
    """The design (slices, joints, terms), and the means and standard deviations of the terms' priors."""
    direction = motion.direction
    nominal = motion.nominal
    load = np.abs(motion.load)
    speed = np.abs(motion.speed)
    each_joint = np.eye(len(nominal))
    own = [
        (direction, 0.0, _LEVEL_SD * nominal),
        (direction * (load - turning_mean(load, direction)), _LOAD_SLOPE, _LOAD_SLOPE_SD),
        (direction * (speed - turning_mean(speed, direction)), 0.0, _SPEED_SLOPE_SD * nominal),
        (np.ones_like(direction), 0.0, _OFFSET_SD * nominal),
        (motion.load, 0.0, _LOAD_GAIN_SD),
    ]
    groups = [(column[:, :, None] * each_joint, mean, sd) for column, mean, sd in own]
    if motion.jacobian is not None and motion.down is not None:
        rubbing_n = RUBBING_N if motion.sensor is None else SENSOR_GAIN_SD * RUBBING_N
        groups += _force_regressors(motion.jacobian, motion.down, motion.speed, rubbing_n)
        groups += _part_regressors(motion, motion.jacobian, motion.down, noise)
        if motion.sensor is not None:
            groups += _sensor_regressors(motion.jacobian, motion.sensor)
    design = np.concatenate([columns for columns, _, _ in groups], axis=2)
    means = np.concatenate([np.full(columns.shape[2], mean) for columns, mean, _ in groups])
    sds = np.concatenate([np.full(columns.shape[2], sd) for columns, _, sd in groups])
    return design, means, sds


def _force_regressors(jacobian: Jacobian, down: Floats, speed: Floats, rubbing_n: float) -> list[_Group]:
    at_tool = jacobian.at_tool
    heading = _heading(jacobian, speed)
    rubbing = at_tool @ heading[:, :, None]
    rubbing_moment = jacobian.angular @ cross(jacobian.tool_axes[:, :, 2], heading)[:, :, None]
    return [
        (at_tool, 0.0, STEADY_N),
        (_off_axis(jacobian, down), 0.0, WEIGHT_N * LEVER_M),
        (rubbing, 0.0, rubbing_n),
        (rubbing_moment, 0.0, rubbing_n * LEVER_M),
    ]


def _part_regressors(motion: Motion, jacobian: Jacobian, down: Floats, noise: Floats) -> list[_Group]:
    """A part that is picked up and put down, or a press that comes and goes: one weight, in some of the slices.

    Which slices is settled beforehand, by splitting their apparent weights into two clusters (k-means). Left to the
    mixture, a part that is carried one way would fit as half its weight all the time, and the rest as friction.
    """
    lever = -jacobian.at_tool @ down  # the torque that holds one newton
    # Each slice is weighed with its rubbing projected out, or the clusters would be the two ways of a stroke.
    rubbing = (jacobian.at_tool @ _heading(jacobian, motion.speed)[:, :, None])[:, :, 0] / noise
    alike = (rubbing * lever / noise).sum(axis=1) / ((rubbing**2).sum(axis=1) + RUBBING_N**-2)
    scales = lever / noise - alike[:, None] * rubbing
    information = (scales * lever / noise).sum(axis=1) + WEIGHT_N**-2
    weight_n = (scales * motion.residual / noise).sum(axis=1) / information
    held = _heavier_cluster(weight_n, information)
    if held.all() or not held.any():
        return []

    def weight_by_joint(slices: Mask) -> Floats:
        """(joints,): by least squares, from each joint alone."""
        products = (lever * motion.residual / noise**2)[slices].sum(axis=0)
        return np.asarray(products / ((lever / noise)[slices] ** 2 + 1e-12).sum(axis=0))

    # A part shows on every joint that bears it, where friction shows on one. So their median counts.
    heavier_by_n = weight_by_joint(held) - weight_by_joint(~held)
    bearing = np.argsort(((lever / noise) ** 2).sum(axis=0))[-_BEARING_JOINTS:]
    step_n = float(np.median(heavier_by_n[bearing]))
    if motion.sensor is not None:  # only what the sensor does not tell
        sensed_n = motion.sensor[:, :3] @ down
        step_n -= max(float(sensed_n[held].mean() - sensed_n[~held].mean()), 0.0) + _LEAST_UNSENSED_PART_N
    if step_n <= 0:
        return []
    in_hand = (held - held.mean())[:, None, None]
    sd_n = 2 * step_n
    return [
        (in_hand * lever[:, :, None], 0.0, sd_n),
        (in_hand * _off_axis(jacobian, down), 0.0, sd_n * LEVER_M / 2),
    ]


def _heavier_cluster(values: Floats, weights: Floats) -> Mask:
    heavier: Mask = values > np.average(values, weights=weights)
    for _ in range(_CLUSTERING_ROUNDS):
        if heavier.all() or not heavier.any():
            break
        centres = [np.average(values[each], weights=weights[each]) for each in (heavier, ~heavier)]
        heavier = values > sum(centres) / 2
    return heavier


def _heading(jacobian: Jacobian, speed: Floats) -> Floats:
    """(slices, 3): the way that the tool moves. It fades as the tool comes to rest, so that noise has none."""
    velocity = (speed[:, None, :] @ jacobian.at_tool)[:, 0]
    heading: Floats = velocity / np.sqrt((velocity**2).sum(axis=1, keepdims=True) + _RESTING_M_S**2)
    return heading


def _off_axis(jacobian: Jacobian, down: Floats) -> Floats:
    """(slices, joints, 3): the torque of a newton of weight, for each metre that it lies off the tool's tip."""
    return jacobian.angular @ cross(jacobian.tool_axes.swapaxes(1, 2), down).swapaxes(1, 2)


def _sensor_regressors(jacobian: Jacobian, sensor: Floats) -> list[_Group]:
    """Its offset is fixed in the base's axes or in the flange's. Its moments are about a point that we do not know."""
    force = sensor[:, :3] - sensor[:, :3].mean(axis=0)
    moment = sensor[:, 3:] - sensor[:, 3:].mean(axis=0)
    torque = -(jacobian.linear @ force[:, :, None] + jacobian.angular @ moment[:, :, None])
    levers = cross(jacobian.tool_axes.swapaxes(1, 2), force[:, None]).swapaxes(1, 2)
    return [
        (torque * np.eye(torque.shape[1]), 0.0, MOTOR_CONSTANT_SD),
        (jacobian.angular @ levers, 0.0, np.array([LEVER_M, LEVER_M, TOOL_M])),
        (jacobian.linear @ jacobian.tool_axes, 0.0, STEADY_N),
        (jacobian.angular @ jacobian.tool_axes, 0.0, STEADY_N * LEVER_M),
        (torque, 1.0, SENSOR_GAIN_SD),  # the last term of all
    ]
