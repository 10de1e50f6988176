import numpy as np
import pytest

from adapters.timekeeping import DAY_S
from agent.monitor.horizon import HorizonAlarm
from agent.monitor.joints.life import end_of
from agent.monitor.joints.signs.judgement import Judgement
from agent.monitor.joints.signs.state import JointState, SignTrack
from agent.monitor.work.usage import UsageRate
from agent.prognostics.online.debounce import Debouncer

AN_HOUR_A_DAY = UsageRate(None, 1 / DAY_S, None)


@pytest.mark.parametrize(("sign", "days_after"), [("friction", 30), ("ripple", 7)])
def test_a_sign_that_halves_lowers_the_urgency_only_if_no_job_could_do_that(sign, days_after):
    track = SignTrack(Debouncer(level=1), Judgement("", 1.5, 1.0, (1.3, 2.0), (1.3, 2.0)))
    joint = JointState(tracks={sign: track})
    alarm = HorizonAlarm()
    rng = np.random.default_rng(0)
    horizons = []
    for fractions in (np.linspace(0, 0.85, 60), np.linspace(0.42, 0.48, 12)):
        for fraction in rng.normal(fractions, 0.01).tolist():
            track.trend.add(float(track.trend.history.readings), fraction)
        left = end_of(joint, None).remaining(0.0)
        horizons.append(alarm.update({"elbow": left}, AN_HOUR_A_DAY))
    assert left.forecast.p05 > 7
    assert horizons == [7, days_after]
