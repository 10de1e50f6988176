"""Separates each joint's friction from forces that act on the tool, over half a minute of motion.

The method is Bayesian linear regression over all joints at once, with a Gaussian mixture for its noise, fitted by
expectation-maximisation (EM). For each slice of time, the torque that the controller's model leaves is

    residual = friction + model error - J' (regular force + passing force) + noise

where J is the Jacobian, and a *slice* is a fifth of a second.

- Friction is `direction * (level + load_slope * |load| + speed_slope * |speed|)` for each joint. Load and speed are
  centred, so that `level` is the mean friction of this work.
- Model error is an offset and a gain on the joint's load.
- The regular force has regressors: a steady force and moment, a weight off the flange's axis, a part that comes and
  goes, rubbing against the tool's motion, and what the force sensor reads, with a gain near 1. The sensor's offset
  falls to the steady force. A sensor that is frozen, or that the joints contradict, is left out.
- The passing force is noise. Each slice belongs to one component of the mixture: nothing acts on the tool; a weight
  comes or goes; some other contact; or one joint alone is off, as at a pit in its gear. Generalised least squares
  then trusts a slice only in the directions that its component leaves quiet.

A force that keeps time with the motion can look like friction. The posterior covariance of the levels says along
which pattern of joints, and `attribution` uses that.

    model         what goes in, and the sizes of noise and of forces that are assumed
    regressors    the design matrix and its priors
    mixture       the noise, and the E step
    fit           the M step, and what comes out

Torques are in Nm. Arrays are (slices, joints) unless a comment says otherwise.
"""

from agent.prognostics.joints.separation.fit import Separated, separate
from agent.prognostics.joints.separation.model import RUBBING_N, Motion, reading_sd, turning_mean

__all__ = ["RUBBING_N", "Motion", "Separated", "reading_sd", "separate", "turning_mean"]
