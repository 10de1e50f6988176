from dataclasses import replace

import numpy as np

from adapters.timekeeping import DAY_S
from agent.monitor.events import WHOLE_ARM, Service
from agent.monitor.horizon import HorizonAlarm
from agent.monitor.remaining import Remaining
from agent.monitor.state import from_json, to_json
from agent.monitor.work.usage import UsageRate
from agent.prognostics.passage.forecast import Forecast, undated

A_CYCLE_A_DAY = UsageRate(1 / DAY_S, None, None)


def part(least_days, used=0.5):
    bounds = (least_days, 2 * least_days, 3 * least_days)
    return Remaining(Forecast("test", "tracking", *bounds, np.zeros_like, used=used), 0.0)


def horizons(alarm, *states):
    return [alarm.update({"elbow": each}, A_CYCLE_A_DAY) for each in states]


def test_a_horizon_is_held_however_far_the_date_moves_while_the_wear_stays():
    assert horizons(HorizonAlarm(), *map(part, (40, 29, 400, 6, 9, 400))) == [None, 30, 30, 7, 7, 7]


def test_it_is_let_go_once_the_level_is_well_back_from_its_peak_and_the_date_is_outside():
    states = (part(6, 0.6), part(2, 0.8), part(50, 0.55), part(6, 0.4), part(20, 0.4), part(50, 0.4))
    assert horizons(HorizonAlarm(), *states) == [7, 7, 7, 7, 30, None]


def test_it_goes_with_the_date_and_does_not_return_with_the_next():
    states = (part(6), Remaining(undated("test", "steady"), 0.0), part(50))
    assert horizons(HorizonAlarm(), *states) == [7, None, None]


def test_each_part_holds_its_own():
    alarm = HorizonAlarm()
    alarm.update({"elbow": part(6), "base": part(20), "wrist1": part(90)}, A_CYCLE_A_DAY)
    assert alarm.update({"elbow": part(50), "base": part(50)}, A_CYCLE_A_DAY) == 7
    assert alarm.update({"base": part(50)}, A_CYCLE_A_DAY) == 30


def test_only_an_action_on_the_part_lets_go_and_an_undo_brings_it_back_after_a_restart():
    alarm = HorizonAlarm()
    horizons(alarm, part(6))
    alarm.take(Service(1, 0.0, "base"))
    alarm.take(Service(2, 0.0, "elbow", action="note"))
    assert horizons(alarm, part(50)) == [7]
    accepted = Service(3, 0.0, WHOLE_ARM, action="accept")
    alarm.take(accepted)
    assert horizons(alarm, part(50)) == [None]
    alarm = from_json(HorizonAlarm, to_json(alarm))
    alarm.take(replace(accepted, id=4, action="undo", withdraws=accepted))
    assert horizons(alarm, part(50)) == [7]


def test_the_one_level_that_an_earlier_release_stored_goes_to_the_part_that_ends_first():
    stored = '{"debouncer":{"level":2,"since":0.0,"votes":[[1,2,0.0]]},"parts":["base","elbow"]}'
    alarm = from_json(HorizonAlarm, stored)
    assert alarm.update({"base": part(90), "elbow": part(20)}, A_CYCLE_A_DAY) == 7
    assert alarm.update({"base": part(90)}, A_CYCLE_A_DAY) is None
