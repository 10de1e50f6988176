"""The daemon inside the test's own process, as the demo and the pages use it."""

import asyncio
import math
import threading
from collections import Counter

import pytest

from adapters.errors import InputError
from adapters.ur import ticks
from agent.config import RobotConfig
from agent.daemon import pulse, systemd
from agent.daemon.turns import TurnSchedule
from agent.monitor.events import Moment
from agent.store.services import services
from tests.support.commands import cobotwatch_json, free_port, wait_for
from tests.support.daemon import Daemon, agent_in_process, mqtt_robot, rtde_robot, until
from tests.support.fake_controller import FakeController, Server
from tests.support.motion import repeating

JUNE_2031 = 1_938_000_000.0


async def test_an_action_is_dated_by_the_given_clock_and_shows_as_soon_as_it_is_recorded(tmp_path):
    async with agent_in_process(tmp_path, [rtde_robot(free_port())], lambda: Moment(JUNE_2031, 0.0)) as agent:
        (arm,) = agent.robots
        await agent.record(arm.row, "arm", " rebuilding the cell ", "silence", agent.now() + 86_400)
        assert arm.health.time.timestamp() == JUNE_2031
        assert arm.health.silenced_until.timestamp() == JUNE_2031 + 86_400
        await agent.record(arm.row, "arm", "", "silence")
        assert arm.health.silenced_until is None
        for refused in (
            ("knee", "", "renew"),
            ("elbow", "", "dismiss"),
            ("arm", " ", "note"),
            ("arm", "", "explode"),
            ("arm", "", "silence", float("nan")),
            ("arm", "", "silence", JUNE_2031 + 1e9),
        ):
            with pytest.raises(InputError):
                await agent.record(arm.row, *refused)
        kept = await agent.read(lambda db: services(db, arm.row))
        assert [(s.time, s.note) for s in kept] == [(JUNE_2031, "rebuilding the cell"), (JUNE_2031, "")]


def test_no_counter_steps_back_after_kill_9_between_two_saves(tmp_path):
    with (
        FakeController() as controller,
        (daemon := Daemon(tmp_path, [rtde_robot(controller.port)])).started(),
    ):
        wait_for(lambda: controller.streams)
        controller.play(repeating(1))
        daemon.wait_metric("samples_total", 1500)
        daemon.process.kill()
    assert cobotwatch_json("status", "--config", daemon.config)["robots"][0]["samples"]["taken"] == 1500


async def test_a_monitor_that_hangs_is_the_agents_trouble_until_it_answers(tmp_path, monkeypatch):
    monkeypatch.setattr(pulse, "STUCK_AFTER_S", 0.05)
    monkeypatch.setattr(pulse, "_BEAT_S", 0.01)
    async with agent_in_process(tmp_path, [rtde_robot(free_port())]) as agent:
        freed = threading.Event()
        hanging = asyncio.create_task(agent.robots[0].look(lambda _: freed.wait(30)))
        await until(lambda: "monitors have not answered" in (agent.status.trouble or ""))
        freed.set()
        await hanging
        await until(lambda: not agent.status.trouble)


@pytest.mark.parametrize(
    ("under_systemd", "fault", "retried"),
    [(True, "port", True), (False, "port", False), (True, "state", False)],
)
async def test_only_a_start_that_may_work_later_asks_systemd_for_another(
    tmp_path, monkeypatch, under_systemd, fault, retried
):
    monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "systemd"))
    if not under_systemd:
        monkeypatch.delenv("NOTIFY_SOCKET")
    if fault == "state":
        (tmp_path / "state").touch()
    with Server() as squatter, pytest.raises(InputError) as refusal:
        async with agent_in_process(
            tmp_path, [rtde_robot(free_port())], http={"listen": f"127.0.0.1:{squatter.port}"}
        ):
            pass
    assert systemd.should_retry(refusal.value) == retried


async def test_in_a_large_fleet_a_stop_does_not_wait_for_the_arms_turn(tmp_path, monkeypatch):
    monkeypatch.setattr(TurnSchedule, "of", lambda *_: TurnSchedule(work_s=1e6, health_s=1e6, phase=0.999))
    with FakeController() as controller:
        async with agent_in_process(tmp_path, [rtde_robot(controller.port)], trace_budget_mb=0) as agent:
            (arm,), samples = agent.robots, repeating(1, safety_mode=[1] * 200 + [3] * 1300)
            await until(lambda: controller.streams)
            controller.play(samples.rows(slice(200)))
            await until(lambda: arm.health.up)
            controller.play(samples.rows(slice(200, 300)))
            await until(lambda: arm.health.stopped and sum(arm.health.stops.by_code.values()) == 1)


def test_only_arms_that_nobody_waits_for_are_slowed_in_a_large_fleet():
    passive, asked = (RobotConfig.model_validate(robot) for robot in (rtde_robot(1), mqtt_robot()))
    assert TurnSchedule.of(passive, 0, 8) == TurnSchedule.of(asked, 0, 200) == TurnSchedule(1.0, 0.0, 0.0)
    assert TurnSchedule.of(passive, 0, 50).work_s == 2.0


@pytest.mark.parametrize("arms", [2, 8, 11, 50, 200])
def test_turns_are_spread_evenly_and_each_comes_just_after_a_read_of_its_arm(arms):
    robot = RobotConfig.model_validate(rtde_robot(1))
    schedules = [TurnSchedule.of(robot, place, arms) for place in range(arms)]
    turns_s = [1000.05 + each.next_turn_s(1000.05) for each in schedules]
    for schedule, turn_s in zip(schedules, turns_s, strict=True):
        assert 0 < (turn_s - schedule.tick_offset_s) % ticks.PERIOD_S < 0.01
    together = Counter(round(turn_s, 2) for turn_s in turns_s)
    assert max(together.values()) == math.ceil(arms * 0.1 / schedules[0].work_s)


async def test_only_in_a_large_fleet_are_stretches_read_in_different_rounds(tmp_path):
    for arms, delays_s in ((8, [0.0] * 8), (16, [0.0, 2.0] * 8)):
        robots = [rtde_robot(free_port(), f"arm-{place}") for place in range(arms)]
        async with agent_in_process(tmp_path / str(arms), robots) as agent:
            await asyncio.gather(*(watch.caught_up() for watch in agent.robots))
            assert [watch.monitor.joints.meter.read_delay_s for watch in agent.robots] == delays_s
