"""What counts as a right answer, in the ways that several trials share."""

from dataclasses import dataclass

from sim_bridge.physics.damage import Damage

NAMED_WITHIN_MINUTES = 45
HALF_AS_MUCH_AGAIN = Damage(friction_share=0.5)


@dataclass(frozen=True)
class Outcome:
    right: bool
    said: str

    def __and__(self, other):
        """Right if both are. A part that is wrong is marked."""
        return Outcome(self.right and other.right, "; ".join(filter(None, (self.said, other.said))))


def expect(right, said):
    return Outcome(bool(right), said if right else f"WRONG: {said}")


def quiet(arm):
    """No joint has had an alarm or a remark."""
    return expect(not arm.onsets, " / ".join(map(str, arm.onsets)) or f"quiet for {arm.minutes:.0f} min")


def one_of(arm, choices):
    """Each seed takes the next, and another with a sensor than without."""
    return choices[(arm.setup.seed + arm.setup.sensor * (len(choices) // 2)) % len(choices)]


def onset_of(arm, joint, alarm=True):
    """The joint's first alarm; or, with `alarm` false, its first alarm or remark."""
    return next((each for each in arm.onsets if each.joint == joint and each.alarm >= alarm), None)


def nobody_else(arm, joint):
    others = [each for each in arm.onsets if each.joint != joint]
    return expect(not others, " / ".join(map(str, others)))


def named(arm, joint, damage, minutes=NAMED_WITHIN_MINUTES, alarm=True):
    """The damage comes at once. That joint is blamed within so many minutes of motion, and no other is."""
    began = arm.minutes
    arm.change(damage={joint: damage}).work(minutes, until=lambda: onset_of(arm, joint, alarm))
    onset = onset_of(arm, joint, alarm)
    if onset is None or onset.minutes <= began:
        return expect(False, f"{joint} not named in {minutes} min") & nobody_else(arm, joint)
    words = f"{joint} {arm.joint(joint).condition} after {onset.minutes - began:.0f} min: {onset.words}"
    return expect(True, words) & nobody_else(arm, joint)


def not_blind(arm):
    """On a copy of the arm as it is now, 50 % more friction on a joint that moves is named in time."""
    twin = arm.copy()
    sound = [name for name in arm.busy_joints() if not arm.joint(name).remarks] or arm.busy_joints()
    joint = sound[arm.cell.cycles % len(sound)]  # as good as a draw, and another in each trial
    outcome = named(twin, joint, HALF_AS_MUCH_AGAIN)
    return Outcome(outcome.right, f"then +50 %: {outcome.said}")


def named_or_not_judged(arm, joint, damage, minutes):
    """Where wear may be beyond telling, it is also right to say that the joint was not judged, and why."""
    outcome = named(arm, joint, damage, minutes)
    if onset_of(arm, joint):
        return outcome
    friction = next(sign for sign in arm.joint(joint).signs if sign.sign == "friction")
    reason = friction.unknown_because
    noted = any(joint in note.lower() or "force" in note.lower() for note in arm.health.notes)
    hours = arm.joint(joint).judged_hours
    said = f"{joint} not named; unknown because {reason}; {hours} h judged; {arm.health.advice}"
    return expect(reason and noted, said) & nobody_else(arm, joint)
