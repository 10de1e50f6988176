"""The noise of the regression: a Gaussian mixture, in which each slice of time has a chance of each component.

The components are, in order: nothing acts on the tool; a weight comes or goes; some other contact; and then for each
joint, that it alone is off. Arrays are (slices, joints) unless a comment says otherwise.
"""

import numpy as np

from agent.prognostics.arrays import Floats
from agent.prognostics.joints.jacobian import Jacobian, cross
from agent.prognostics.joints.separation.model import (
    CONTACT_N,
    LEVER_M,
    MOTOR_CONSTANT_SD,
    NOISE_OF_A_FAULT,
    WEIGHT_N,
    Motion,
)

# Columns of `NoiseMixture.chances`.
_FREE = 0
CONTACT = 2
FORCES = slice(1, 3)  # a weight, and a contact
_ONE_JOINT = slice(3, None)
_PSEUDO_COUNT = 0.1  # slices that each component is given, so that none is ever ruled out


class NoiseMixture:
    """The noise of each slice, in units of the joints' own.

    EM finds only a local optimum. Without a sensor, it starts by trusting no slice to be free of contact.
    """

    def __init__(self, motion: Motion, noise: Floats) -> None:
        slices, joints = noise.shape
        self._identity = np.eye(joints)
        self._fault_variance = (NOISE_OF_A_FAULT * motion.nominal / noise) ** 2
        # Of the torques of a weight, and of a contact.
        self._covariances = np.zeros((slices, 2, joints, joints))
        if motion.jacobian is not None and motion.down is not None:
            self._covariances = _passing_covariances(motion.jacobian, motion.down)
            self._covariances /= (noise[:, :, None] * noise[:, None, :])[:, None]
        whole = self._covariances + self._identity
        self._precisions = np.linalg.inv(whole)
        log_determinants = [
            np.zeros((slices, 1)),
            np.linalg.slogdet(whole)[1],
            np.log1p(self._fault_variance),
        ]
        self._log_determinants = np.concatenate(log_determinants, axis=1)
        self.chances = np.zeros((slices, 3 + joints))  # of each component, for each slice
        self.chances[:, CONTACT if motion.sensor is None else _FREE] = 1.0
        self._shares = np.full(3 + joints, 1 / (3 + joints))

    def precision(self) -> Floats:
        """(slices, joints, joints): the mean of the components' precisions, by their chances."""
        forces = self.chances[:, FORCES]
        distrust = self.chances[:, _ONE_JOINT] * self._fault_variance / (1 + self._fault_variance)
        diagonal = 1 - forces.sum(axis=1, keepdims=True) - distrust
        mean: Floats = (forces[:, :, None, None] * self._precisions).sum(axis=1)
        mean += diagonal[:, :, None] * self._identity
        return mean

    def assign(self, error: Floats) -> float:
        """The E step: each slice's chances, from what the fit leaves. Gives the share of them that has moved."""
        free = (error**2).sum(axis=1, keepdims=True)
        forces = ((self._precisions @ error[:, None, :, None])[..., 0] * error[:, None]).sum(axis=2)
        one_joint = free - error**2 * self._fault_variance / (1 + self._fault_variance)
        distances = np.concatenate([free, forces, one_joint], axis=1)
        scores = np.log(self._shares) - (distances + self._log_determinants) / 2
        chances = np.exp(scores - scores.max(axis=1, keepdims=True))
        chances /= chances.sum(axis=1, keepdims=True)
        moved = float(np.abs(chances - self.chances).sum()) / 2 / len(error)
        self.chances = chances
        self._shares = (self.chances.sum(axis=0) + _PSEUDO_COUNT) / len(error)
        return moved

    def passing_force(self, error: Floats) -> Floats:
        """The posterior mean of its torques."""
        torques = (self._covariances @ (self._precisions @ error[:, None, :, None]))[..., 0]
        mean: Floats = (self.chances[:, FORCES, None] * torques).sum(axis=1)
        return mean


def _passing_covariances(jacobian: Jacobian, down: Floats) -> Floats:
    """(slices, 2, joints, joints): of the joints' torques under a weight that comes and goes, and under a contact."""
    at_tool = jacobian.at_tool
    any_force = at_tool @ at_tool.swapaxes(1, 2)
    any_moment = LEVER_M**2 * jacobian.angular @ jacobian.angular.swapaxes(1, 2)
    lifted = at_tool @ down
    tilted = cross(jacobian.angular, down)
    # A weight is also accelerated, and each motor's constant errs: both spread it a little over other directions.
    weight = lifted[:, :, None] * lifted[:, None, :] + LEVER_M**2 * tilted @ tilted.swapaxes(1, 2)
    weight += MOTOR_CONSTANT_SD**2 * (any_force + lifted[:, :, None] ** 2 * np.eye(lifted.shape[1]))
    return np.stack([WEIGHT_N**2 * weight, CONTACT_N**2 * (any_force + any_moment)], axis=1)
