"""Arms with one faulty joint. It must be named, and no other. The sizes are the requirement's, not a metric's."""

import re

import numpy as np

from adapters.timekeeping import DAY_S, HOUR_S, MINUTE_S
from adapters.ur.arms import JOINTS
from agent.monitor.health.values import URGENCIES
from sim_bridge.physics.damage import Bouts, Damage, Pit, Ripple
from tests.support.trials.outcomes import (
    HALF_AS_MUCH_AGAIN,
    NAMED_WITHIN_MINUTES,
    expect,
    named,
    named_or_not_judged,
    nobody_else,
    one_of,
    onset_of,
)
from tests.support.trials.watched_arm import BIG_JOINTS, HEAVIEST_PART_KG, is_alarm, learnt_arm

_FOUND_WITHIN_MINUTES = 60
_ORDERS = (404, 12, 57.3, 808, 303, 23, 5, 101, 3030)
_SET_ASIDE_ORDERS = (606, 9, 139.6, 37, 17.5, 251, 2424)


def _found(arm, damage, among=JOINTS):
    """A remark will do: how grave such a fault is, is the monitor's to say."""
    return named(arm, one_of(arm, arm.busy_joints(among)), damage, _FOUND_WITHIN_MINUTES, alarm=False)


def intermittent(setup):
    """A joint triples its friction for 3 minutes in 10."""
    return _found(learnt_arm(setup), Damage(local=(Bouts(2.0),)))


def _ripples(arm):
    """It is named as ripple, on a joint whose range holds a cycle of it."""
    order = one_of(arm, _SET_ASIDE_ORDERS if arm.setup.set_aside else _ORDERS)
    joint = arm.copy().work(1).joint_with_a_cycle_of(order)
    outcome = named(arm, joint, Damage(local=(Ripple(8.0, order),)), _FOUND_WITHIN_MINUTES, alarm=False)
    return expect("ripple" in " ".join(arm.joint(joint).remarks), f"order {order}") & outcome


def ripple(setup):
    """A joint has 8 Nm of ripple, at an order other than 202."""
    return _ripples(learnt_arm(setup))


def ripple_with_new_job(setup):
    """The same begins just as another job does."""
    return _ripples(learnt_arm(setup).new_job())


def pit(setup):
    """A joint drags by 30 Nm over 10 degrees that it passes through. The remark names an angle near them."""
    arm = learnt_arm(setup)
    degrees = dict(zip(JOINTS, np.degrees(arm.latest["target_q"]).T, strict=True))
    joint = one_of(arm, [name for name in BIG_JOINTS if np.ptp(degrees[name]) > 25])
    middle = round(np.interp(0.4, (0, 1), (degrees[joint].min(), degrees[joint].max())))
    damage = Damage(local=(Pit(30.0, middle - 5, middle + 5),))
    outcome = named(arm, joint, damage, _FOUND_WITHIN_MINUTES, alarm=False)
    words = " ".join(arm.joint(joint).remarks).replace("\N{MINUS SIGN}", "-")
    angles = re.findall(r"(-?\d+\.?\d*) ?(?:deg|\N{DEGREE SIGN})", words)
    placed = any(abs((float(angle) - middle + 180) % 360 - 180) <= 15 for angle in angles)
    return outcome & expect(placed, f"the pit is at {middle} degrees")


def erratic(setup):
    """A joint's friction swings by 40 % within seconds, about its old mean."""
    return _found(learnt_arm(setup), Damage(erratic_share=0.4))


def erratic_in_job_shop(setup):
    """A joint's friction grows erratic by 5 % with each new job, to 50 %. No job's excuse may hide that."""
    arm = learnt_arm(setup)
    joint = one_of(arm, BIG_JOINTS)
    for job in range(1, 11):
        arm.new_job().change(damage={joint: Damage(erratic_share=0.05 * job)}).work(25)
        if onset := onset_of(arm, joint, alarm=False):
            return expect(True, f"at {0.05 * job:.0%}: {onset.words}") & nobody_else(arm, joint)
    return expect(False, f"{joint} not named") & nobody_else(arm, joint)


def halved(setup):
    """A joint loses half its friction at once."""
    return _found(learnt_arm(setup), Damage(friction_share=-0.5))


def with_heavier_job(setup):
    """The shoulder or elbow gains 50 % just as a slower job with the heaviest part begins."""
    arm = learnt_arm(setup)
    arm.change(layout=setup.seed + 500, payload_kg=HEAVIEST_PART_KG[arm.model], slider=0.5)
    return named(arm, one_of(arm, ("shoulder", "elbow")), HALF_AS_MUCH_AGAIN)


def _under_a_force(arm, **conditions):
    """The force is there first. With a sensor the wear must be named; without, it may be beyond telling."""
    arm.change(**conditions).work(20)
    joint = one_of(arm, arm.busy_joints(JOINTS[:4]))
    judge = named if arm.setup.sensor else named_or_not_judged
    return judge(arm, joint, HALF_AS_MUCH_AGAIN, NAMED_WITHIN_MINUTES)


def while_sanding(setup):
    """A joint gains 50 % while the arm sands."""
    return _under_a_force(learnt_arm(setup), program=setup.rubbing_program)


def with_undeclared_part(setup):
    """A joint gains 50 % while the arm carries 4 kg that are not declared."""
    return _under_a_force(learnt_arm(setup), payload_kg=0.0, undeclared_part_kg=4.0)


def _in_force_mode(setup, program):
    arm = learnt_arm(setup).change(program=program, force_mode=True)
    return named_or_not_judged(arm, "elbow", Damage(friction_share=1.5), 40 if setup.short else 120)


def force_mode(setup):
    """The elbow gains 150 % while the arm sands in force mode, with free moves between the parts."""
    return _in_force_mode(setup, setup.rubbing_program)


def force_mode_throughout(setup):
    """The elbow gains 150 % while the arm polishes in force mode, and hardly ever lifts off."""
    return _in_force_mode(setup, "polishing")


def small_rise(setup):
    """A rise of 15 % on the known job. Four hours on, it has a remark and `watch`, and no alarm or forecast."""
    arm = learnt_arm(setup)
    name = one_of(arm, arm.busy_joints())
    # A quarter of an hour more, for the reading that is under way.
    arm.change(damage={name: Damage(friction_share=0.15)}).work(4.25 * HOUR_S / MINUTE_S)
    joint = arm.joint(name)
    mild = not is_alarm(joint) and arm.health.urgency == "watch" and arm.health.end_dates is None
    said = f"{name} is {joint.condition}, urgency {arm.health.urgency}; {onset_of(arm, name, alarm=False)}"
    return expect(joint.remarks and mild, said) & nobody_else(arm, name)


def last_days(setup):
    """Friction doubles steadily in 40 days of short shifts. The dates stay to the end, and the urgency never falls."""
    arm = learnt_arm(setup)
    name = one_of(arm, arm.busy_joints(BIG_JOINTS))
    days, minutes = (20, 9) if setup.short else (40, 12)
    dated = []
    urgencies = []
    for day in range(1, round(1.25 * days)):
        arm.stand_unseen(DAY_S - minutes * MINUTE_S)
        arm.change(damage={name: Damage(friction_share=day / days)}).work(minutes)
        urgencies.append(arm.health.urgency)
        if arm.joint(name).status == "failed":
            break
        dated.append(arm.joint(name).end_dates is not None)
    course = "".join("D" if each else "." for each in dated)
    return (
        expect(arm.joint(name).status == "failed", f"{name} {arm.joint(name).status} on day {day} of {days}")
        & expect(dated == sorted(dated) and all(dated[-days // 4 :]), f"dates by day {course}")
        & expect(
            urgencies == sorted(urgencies, key=URGENCIES.index, reverse=True),
            f"urgency by day {''.join(each[0] if each != 'none' else '.' for each in urgencies)}",
        )
        & nobody_else(arm, name)
    )
