"""A fleet side by side, on its page and in the terminal."""

import re
from datetime import timedelta

import pytest
from rich.console import Console

from agent.cli.text.health_table import health_table
from agent.monitor.health.accuracy import Change
from agent.monitor.health.advice import advise
from agent.monitor.health.all_clear import all_clear
from agent.monitor.health.joints import JointHealth, SignHealth
from agent.publish import signs, words
from agent.publish.fleet import AgentStatus
from agent.publish.rendering import render
from tests.support.motion import health, monitor


def arm(name, elbow, state="usual", **more):
    limits, plain = (
        {"baseline": 1.0, "raised_above": 1.3, "high_above": 2.0, "unit": "ratio"},
        health(monitor()),
    )
    joints = [
        JointHealth(
            joint=each.joint, signs=[SignHealth(sign="friction", value=value, state=graded, **limits)]
        )
        for each in plain.joints
        for value, graded in [(elbow, state) if each.joint == "elbow" else (1.0, "usual")]
    ]
    return plain.model_copy(update={"robot": name, "joints": joints} | more)


def page(robots, shown=None, **status):
    agent = AgentStatus("1", None, 0, None, 0, **status)
    around = {"agent": agent, "now": 0.0, "name": None, "signed_in": False, "token": None}
    return render("fleet.html", robots=robots, offered=signs.measured(robots), shown=shown, **around)


def rows(html):
    return [
        " ".join(re.sub(r"<.*?>", " ", row).split()) for row in re.findall(r"<tr.*?</tr>", html, re.DOTALL)
    ]


def test_joints_stand_side_by_side_above_their_models_median():
    robots = [arm("a", 1.6, "raised"), arm("b", 1.1), arm("c", 0.9), arm("d", 5.0, model="UR10e", joints=[])]
    _, worn, *_, without, median = rows(page(robots, "friction"))
    assert "1.00 1.00 ▲1.60 1.00" in worn and without.count("\N{EN DASH}") == 6
    assert median == "Median 1.00 1.00 1.10 1.00 1.00 1.00 UR5e"


def test_the_agents_own_troubles_show_as_text():
    html = page([arm("a", 1.0)], stuck="a thread is stuck", notify_trouble="<b>2 messages wait")
    assert "a thread is stuck" in html and "&lt;b&gt;2 messages wait" in html


def test_the_terminal_names_the_unusual_joint_first():
    console = Console(width=160, record=True, markup=False)
    console.print(health_table([arm("a", 1.0), arm("[red]b", 2.5, "high", urgency="now")]))
    first, second = (line.split() for line in console.export_text().splitlines() if " oo" in line)
    assert first[:6] == ["[red]b", "act", "now", "ooXooo", "elbow", "friction"]
    assert second[2:4] == ["oooooo", "-"]


def advised(because=None, joints=slice(None), **more):
    """A steady arm, of which those joints have a usual temperature and no verdict on their friction."""
    made = arm("a", 1.0, outlook="steady", **more)
    for joint in made.joints:
        vars(joint).update(judged_at=made.time, judged_hours=30.0)
    for joint in made.joints[joints] if because else ():
        friction = SignHealth(sign="friction", value=1.0, unknown_because=because)
        joint.signs[:] = [friction, SignHealth(sign="heat", value=0.0, state="usual")]
    concern = advise(made)
    return made.model_copy(
        update={"urgency": concern.urgency, "advice": concern.advice, "cause": concern.cause}
    )


def test_an_all_clear_is_given_once_and_a_joint_that_was_not_judged_is_not_green():
    html = page([advised("still", slice(4, 5))])
    assert "Fine" in rows(html)[1] and rows(html)[1].count("No sign of wear") == 1
    assert re.findall(r'<td class="pip (\w+)', html) == ["usual"] * 4 + ["unknown", "usual"]
    assert "Wrist 2: not judged (too little motion, or too slow)" in html


@pytest.mark.parametrize("case", [{"because": "force-mode"}, {"simulating": True}])
def test_the_fleet_gives_no_all_clear_that_the_advice_does_not(case):
    html = page([advised(**case)])
    assert "1 arm, 1 not judged" in html
    assert not re.search("Fine|No sign of wear|nothing to act on", html)


def test_an_arm_whose_error_has_changed_is_not_shown_as_still_learning():
    made = arm("a", 1.0, baseline_progress=0.5)
    changed = made.accuracy.model_copy(update={"change": Change(before_mm=0.1, now_mm=0.2)})
    made = made.model_copy(update={"accuracy": changed})
    html = page([made.model_copy(update={"advice": all_clear(made), "urgency": "none", "cause": None})])
    assert "… Changed" in html
    assert "has risen from 0.1 to 0.2 mm" in html
    assert not re.search("Learning|Not known yet|1 not judged", html)
    assert words.outlook(made) == "No date"


def test_a_joint_with_a_remark_is_worth_a_look():
    assert signs.state_of(advised().joints[0].model_copy(update={"urgency": "watch"})) == "watch"


def test_an_old_verdict_shows_its_age():
    made = advised()
    assert signs.judged_alike(made.joints, made.time) == "judged on 30 hours of motion"
    assert ", last on " in signs.judged_alike(made.joints, made.time + timedelta(days=3))


def test_a_sign_that_is_not_main_is_offered_once_it_is_raised():
    made = advised()
    for state, offered in (("usual", False), ("raised", True)):
        made.joints[0].signs[1:] = [SignHealth(sign="tight-spot", value=9.0, state=state)]
        assert (">Tight spot<" in page([made])) == offered
