"""Motion that is no program's own. Guided by hand or holding a force, an arm's currents say nothing of wear."""

import numpy as np

from adapters.records import Samples
from agent.prognostics.arrays import Mask

FIELDS = ("robot_status_bits", "joint_control_output")
_TEACH_BUTTON = 4  # its bit in `robot_status_bits`
# On real e-Series arms the two differ by at most 0.002 A under a program, and mostly by over 0.1 A in the hand.
_GUIDED_ABOVE_A = 0.01


def guided_rows(samples: Samples, e_series: bool | None) -> Mask:
    guided = np.zeros(len(samples), dtype=bool)
    if (bits := samples.get("robot_status_bits")) is not None:
        whole = np.where(np.abs(bits) < 2**32, bits, 0.0).astype(np.int64)  # NaN becomes 0 too
        guided |= (whole & _TEACH_BUTTON) != 0
    output = samples.get("joint_control_output")
    target = samples["target_current"]
    # A recorder that was not given the field writes zeros.
    if e_series and output is not None and output.shape == target.shape:
        apart = np.abs(output - target) > _GUIDED_ABOVE_A
        if apart.any():
            # In the hand the target follows the actual current. With some senders the output does, under a program.
            to_output = np.abs(samples["actual_current"] - output).sum(axis=1)
            to_target = np.abs(samples["actual_current"] - target).sum(axis=1)
            guided |= (apart & (output != 0)).any(axis=1) & (to_output >= to_target / 2)
    return guided
