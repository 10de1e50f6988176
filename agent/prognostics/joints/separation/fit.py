"""Expectation-maximisation: generalised least squares for the terms, in turn with the mixture's chances.

Torques are in Nm. Arrays are (slices, joints) unless a comment says otherwise.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from agent.prognostics.arrays import Floats
from agent.prognostics.joints.jacobian import Jacobian
from agent.prognostics.joints.separation.mixture import CONTACT, FORCES, NoiseMixture
from agent.prognostics.joints.separation.model import (
    CORRELATION_S,
    LEVER_M,
    NOISE_AT_REST,
    NOISE_TURNING,
    Motion,
)
from agent.prognostics.joints.separation.regressors import OWN_TERMS, regressors

# Judgements. More rounds, or a smaller share, cost time.
_MOST_ROUNDS = 6
_SETTLED = 0.03  # the share of slices that still change their component
_FORCE_RANGE_N = 200.0  # of all forces together: it only steadies the solution near a singular pose
_FROZEN_N = 0.005  # a working sensor has noise of 0.1 N or more in each sample
_LEAST_GAIN = 0.3  # a wild sensor has 0, and one that also feels the payload's inertia about 0.5
_CONTRADICTED = 0.05  # the share of slices with a force that the sensor has missed


@dataclass(frozen=True)
class Separated:
    """Friction here is what the joint has beyond the controller's model."""

    level: Floats  # (joints,)
    level_covariance: Floats  # (joints, joints): as it would be with no noise at the joints themselves
    slopes: Floats  # (joints, 2): per Nm of load, and per rad/s
    friction: Floats  # as fitted, with its sign
    model_error: Floats
    outside: Floats  # what the force at the tool adds, regular and passing
    contact: Floats  # (slices,): the chance of a passing force that is no weight
    force_n: Floats | None  # (slices, 3): that force, in the base's axes
    weight_sd: float  # the standard error of its mean downward part
    sensor_gain: float  # NaN without a sensor that is trusted
    passing_share: float  # of the slices, in which a force acts that no regressor explains


def separate(motion: Motion) -> Separated:
    """A sensor is first trusted to tell of every force. If the joints contradict it, the fit is made without it."""
    if motion.sensor is not None and motion.sensor.std(axis=0)[:3].min() > _FROZEN_N:
        found = _fit(motion)
        if found.sensor_gain > _LEAST_GAIN and found.passing_share < _CONTRADICTED:
            return found
    return _fit(replace(motion, sensor=None))


def _fit(motion: Motion) -> Separated:
    noise = motion.nominal * np.where(motion.direction == 0, NOISE_AT_REST, NOISE_TURNING)
    design, prior_mean, prior_sd = regressors(motion, noise)
    # From here on, each torque is in units of its own noise.
    design /= noise[:, :, None]
    residual = motion.residual / noise
    mixture = NoiseMixture(motion, noise)
    weight = min(motion.slice_s / CORRELATION_S, 1.0)  # of one slice, as a share of an independent reading
    flat = design.reshape(-1, design.shape[2])
    for _ in range(_MOST_ROUNDS):
        weighted = weight * (mixture.precision() @ design).reshape(flat.shape)
        information = flat.T @ weighted + np.diag(prior_sd**-2)
        evidence = weighted.T @ residual.ravel() + prior_mean * prior_sd**-2
        terms = np.linalg.solve(information, evidence).astype(float)
        error = residual - design @ terms
        if mixture.assign(error) < _SETTLED:
            break

    joints = len(motion.nominal)
    # The terms of friction come first, then those of the model's error, and then those of the forces.
    of_friction = slice(3 * joints)
    own = OWN_TERMS * joints
    of_model = slice(3 * joints, own)
    covariance = np.linalg.inv(information).astype(float)
    turning_weight = weight * (motion.direction != 0).sum(axis=0)
    from_noise = 1 / (turning_weight / (NOISE_TURNING * motion.nominal) ** 2 + prior_sd[:joints] ** -2)
    outside = design[:, :, own:] @ terms[own:] + mixture.passing_force(error)
    force_n = None
    weight_sd = math.inf
    if motion.jacobian is not None and motion.down is not None:
        per_torque = _force_per_torque(motion.jacobian, noise)
        force_n = (per_torque @ outside[:, :, None])[:, :, 0]
        # The mean downward force, as a linear function of the forces' terms.
        mean_weight = (motion.down @ per_torque).ravel() @ flat[:, own:] / len(noise)
        weight_sd = math.sqrt(mean_weight @ covariance[own:, own:] @ mean_weight)
    return Separated(
        level=terms[:joints],
        level_covariance=covariance[:joints, :joints] - np.diag(from_noise),
        slopes=terms[joints : 3 * joints].reshape(2, joints).T,
        friction=noise * (design[:, :, of_friction] @ terms[of_friction]),
        model_error=noise * (design[:, :, of_model] @ terms[of_model]),
        outside=noise * outside,
        contact=mixture.chances[:, CONTACT],
        force_n=force_n,
        weight_sd=weight_sd,
        sensor_gain=math.nan if motion.sensor is None else float(terms[-1]),
        passing_share=float(mixture.chances[:, FORCES].sum(axis=1).mean()),
    )


def _force_per_torque(jacobian: Jacobian, noise: Floats) -> Floats:
    """(slices, 3, joints): from torques in units of the noise to the likeliest force, beside which a moment may act."""
    scale = _FORCE_RANGE_N / noise[:, :, None]
    design = scale * np.concatenate([jacobian.at_tool, LEVER_M * jacobian.angular], axis=2)
    transposed = design.swapaxes(1, 2)
    solved: Floats = np.linalg.solve(transposed @ design + np.eye(6), transposed)
    return -_FORCE_RANGE_N * solved[:, :3]
