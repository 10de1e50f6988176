"""The table of signs. A sign's name is its key in Health, in metrics and in the stored state, and never changes."""

from collections.abc import Callable
from dataclasses import dataclass

from agent.monitor.joints.signs.judgement import CLEAR_FRACTION, Judgement
from agent.prognostics.online.debounce import DebounceRule

# In periods of five minutes. A bump or a few bad minutes touch at most three.
LASTING = DebounceRule(enter=3, leave=3)
_AGAIN_AND_AGAIN = DebounceRule(enter=4, among=12, leave=24)
_WIDE_HYSTERESIS = 0.5  # a worn joint's ripple and stress vary with the job, which must not clear them


@dataclass(frozen=True)
class SignKind:
    name: str
    title: str
    unit: str  # unless a judgement says otherwise
    figure: str  # the format of its value
    meaning: str
    finding: Callable[[Judgement], str]  # words to follow the joint's name
    check: str  # what to do about it
    rule: DebounceRule = LASTING
    clear_fraction: float = CLEAR_FRACTION  # of the way to its limit, down to which it stays raised
    # A main sign is always shown, has a high limit, and dates the joint's end. The others show once they are raised.
    main: bool = True
    settling: int = 2  # periods that it takes to show all of a sudden change


def _ripple(seen: Judgement) -> str:
    order = f" at {seen.order} cycles a turn" if seen.order else ""
    return f"torque ripple is {seen.value:.1f} {seen.unit}{order}, against its usual {seen.baseline:.1f}"


def _tight_spot(seen: Judgement) -> str:
    first, last = seen.angles_deg or (0, 0)
    return f"is tight between {first} and {last} degrees, where it takes {seen.value:.1f} {seen.unit} more to turn"


_FEEL_IT = "move it slowly through that range, and check for a pitted gear or bearing and a cable that snags"
_KINDS = (
    SignKind(
        "friction",
        "Friction",
        "ratio",
        ".2f",
        "How hard the joint is to turn. At 1 it is as the controller's model expects.",
        lambda seen: f"friction is {seen.times_usual:.1f} times its usual",
        "check for a dragging brake or cable, leaking grease and a stiff or noisy gear",
    ),
    SignKind(
        "ripple",
        "Ripple",
        "Nm",
        ".2f",
        "The strongest torque that comes and goes as the joint turns, as from a worn gear or bearing.",
        _ripple,
        "the gear's teeth or a bearing may be worn, so listen to it and feel for play",
        clear_fraction=_WIDE_HYSTERESIS,
    ),
    SignKind(
        "stress",
        "Stress",
        "",
        ".2f",
        "How unevenly the motor's current departs from the controller's model.",
        lambda seen: f"stress is {seen.times_usual:.1f} times its usual",
        "the gear may be catching, so check for noise, heat and play",
        clear_fraction=_WIDE_HYSTERESIS,
    ),
    SignKind(
        "heat",
        "Heat",
        "C",
        "+z.1f",
        "How much warmer the joint runs than the arm's other joints.",
        lambda seen: f"runs {seen.value - seen.baseline:.0f} C hotter than usual beside the other joints",
        "check for a dragging brake, a cover or a heat source nearby, and leaking grease",
        settling=16,
    ),
    SignKind(
        "tight-spot",
        "Tight spot",
        "Nm",
        ".1f",
        "The extra friction at the joint's worst range of angles.",
        _tight_spot,
        _FEEL_IT,
        main=False,
    ),
    SignKind(
        "intermittent",
        "Intermittent friction",
        "ratio",
        ".2f",
        "The friction of the joint's worst minutes, over that of its best.",
        lambda seen: (
            f"friction comes and goes, and is up to {seen.value:.1f} times its usual for minutes on end"
        ),
        "check for a brake that drags at times, a cable that snags, and debris in the gear",
        rule=_AGAIN_AND_AGAIN,
        main=False,
    ),
    SignKind(
        "erratic",
        "Erratic friction",
        "ratio",
        ".2f",
        "How much the joint's friction varies from moment to moment, as a share of it.",
        lambda seen: (
            f"friction is erratic, and varies by {seen.value:.0%} against its usual {seen.baseline:.0%}"
        ),
        "check for debris or dry grease in the gear, and a failing bearing",
        main=False,
    ),
    SignKind(
        "friction-drop",
        "Friction drop",
        "ratio",
        ".2f",
        "The share of its usual friction that the joint has lost, too quickly for running-in.",
        lambda seen: f"friction has fallen abruptly, to {1 - seen.value:.1f} times its usual",
        "feel for play, and check for a loose gear, broken teeth and lost grease",
        main=False,
    ),
)
KINDS = {kind.name: kind for kind in _KINDS}
SIGNS = tuple(KINDS)
