"""One recording against an earlier one, as `analyze --baseline` judges them, without the files."""

import numpy as np

from adapters.records import Identity
from adapters.ur.arms import JOINTS
from agent.analysis.assessment import Assessor
from agent.analysis.signs import judge_recording
from agent.config import SignsConfig
from agent.monitor.joints.constants import constants_of


def assessed(samples, model):
    assessor = Assessor(float(np.median(np.diff(samples["timestamp"]))), constants_of(Identity(model), 6))
    assessor.add(samples)
    return assessor.finish()


def compared(now, earlier, model):
    """Each joint's verdict, by its name."""
    joints = judge_recording(now, [earlier], constants_of(Identity(model), 6), SignsConfig())
    return {name: joint.verdict for name, joint in zip(JOINTS, joints, strict=True)}


def blamed(verdicts):
    """Each (joint, sign) that has a finding."""
    return {(name, finding.sign) for name, verdict in verdicts.items() for finding in verdict.findings}


def sign_of(verdict, name):
    return next(sign for sign in verdict.signs if sign.sign == name)
