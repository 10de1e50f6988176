"""Every trial by its name, and the arms that the benchmark and the tests run it on.

outcome = TRIALS["sanding"].run(Setup(seed=0, sensor=False))
assert outcome.right, outcome.said
"""

from collections.abc import Callable
from dataclasses import dataclass

from tests.support.trials import faulty, healthy
from tests.support.trials.outcomes import Outcome
from tests.support.trials.watched_arm import Setup


@dataclass(frozen=True)
class Trial:
    run: Callable[[Setup], Outcome]
    seeds: int = 2
    sensors: tuple[bool, ...] = (True, False)
    dear: bool = False  # it takes many hours of motion, so the seeds take turns with and without a sensor

    def setups(self, first_seed=0, seeds=None):
        chosen = range(first_seed, first_seed + (seeds or self.seeds))
        if self.dear:
            return [Setup(seed, sensor=seed // 2 % 2 == seed % 2) for seed in chosen]
        return [Setup(seed, sensor) for seed in chosen for sensor in self.sensors]


TRIALS = {
    trial.run.__name__.replace("_", "-"): trial
    for trial in (
        Trial(healthy.undeclared_part, seeds=3),
        Trial(healthy.sanding, seeds=3),
        Trial(healthy.pressing),
        Trial(healthy.job_shop, seeds=3, dear=True),
        Trial(healthy.other_speeds, dear=True),
        Trial(healthy.sensor_drifts, sensors=(True,)),
        Trial(healthy.sensor_freezes, sensors=(True,)),
        Trial(healthy.sensor_goes_wild, sensors=(True,)),
        Trial(healthy.cb_arm, sensors=(True,)),
        Trial(healthy.shaking_tool),
        Trial(healthy.streamed),
        Trial(healthy.firmware_update),
        Trial(healthy.all_at_once, dear=True),
        Trial(healthy.running_in, dear=True),
        Trial(faulty.intermittent),
        Trial(faulty.ripple, seeds=3),
        Trial(faulty.ripple_with_new_job, seeds=3),
        Trial(faulty.pit),
        Trial(faulty.erratic),
        Trial(faulty.erratic_in_job_shop, dear=True),
        Trial(faulty.halved),
        Trial(faulty.with_heavier_job),
        Trial(faulty.while_sanding),
        Trial(faulty.with_undeclared_part),
        Trial(faulty.force_mode),
        Trial(faulty.force_mode_throughout, dear=True),
        Trial(faulty.small_rise, dear=True),
        Trial(faulty.last_days, dear=True),
    )
}

# The tests' form: two arms share the trials, so that only two baselines are learnt; a CB arm and a new one learn
# their own. In this seed's layout, the part and the sanding both look like friction to each joint alone.
_WITH_SENSOR = Setup(2, sensor=True, short=True)
_WITHOUT = Setup(2, sensor=False, short=True)
SHORT = {
    # The two longest come first, so that neither is left to the end of a run.
    "small-rise": _WITH_SENSOR,
    "last-days": _WITH_SENSOR,
    "undeclared-part": _WITH_SENSOR,
    "sanding": _WITHOUT,
    "pressing": _WITHOUT,
    "job-shop": _WITHOUT,
    "sensor-freezes": _WITH_SENSOR,
    "sensor-goes-wild": _WITH_SENSOR,
    "cb-arm": _WITH_SENSOR,
    "shaking-tool": _WITHOUT,
    "streamed": _WITHOUT,
    "all-at-once": _WITH_SENSOR,
    "running-in": Setup(1, sensor=False, short=True),
    "intermittent": _WITHOUT,
    "ripple": _WITH_SENSOR,
    "ripple-with-new-job": _WITHOUT,
    "pit": _WITHOUT,
    "erratic": _WITH_SENSOR,
    "halved": _WITHOUT,
    "with-heavier-job": _WITH_SENSOR,
    "while-sanding": _WITH_SENSOR,
    "force-mode": _WITH_SENSOR,
    "force-mode-throughout": _WITHOUT,
}
