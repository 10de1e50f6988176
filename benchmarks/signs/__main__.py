"""Runs the named parts, or all: `real` (needs COBOTWATCH_FIELD_DATA), `trials`, `pairs`, `years`, or one trial."""

import argparse
import os
import time
from pathlib import Path

from benchmarks.report import show
from benchmarks.signs.simulated import pair_figures, trial_figure, year_figures
from tests.support.trials.catalogue import SHORT, TRIALS
from tests.support.trials.watched_arm import FIRST_SET_ASIDE_SEED

_PARTS = ("real", "trials", "pairs", "years")
_PAIR_SEEDS = 40


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.signs", description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join([*_PARTS, *TRIALS]))
    parser.add_argument("--short", action="store_true", help="the trials as the tests run them")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, help="how many seeds each trial gets")
    parser.add_argument("--sensor", choices=("with", "without"), help="only the runs with, or without")
    parser.add_argument("--denser", type=int, default=1, help="feed so many times more of the years")
    parser.add_argument(
        "--set-aside", action="store_true", help="other seeds and kinds of work; never tune on them"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - {*_PARTS, *TRIALS}:
        parser.error(f"nothing is named {', '.join(sorted(unknown))}; see --help")
    return arguments


def main() -> None:
    arguments = _arguments()
    parts = arguments.parts or (["trials"] if arguments.short else _PARTS)
    first_seed = arguments.seed + FIRST_SET_ASIDE_SEED * arguments.set_aside
    if "real" in parts and (data := os.environ.get("COBOTWATCH_FIELD_DATA")):
        from benchmarks.signs.real import real_figures

        show("A real UR10e's recordings, with damage added", real_figures(Path(data)))
    figures = []
    for name in [name for name in TRIALS if name in parts or "trials" in parts]:
        setups = TRIALS[name].setups(first_seed, arguments.seeds)
        if arguments.short:
            setups = [SHORT[name]] if name in SHORT else []
        if arguments.sensor:
            setups = [setup for setup in setups if setup.sensor == (arguments.sensor == "with")]
        if setups:
            figures.append(trial_figure(name, setups))
    if figures:
        show("Simulated work and faults", figures)
    if "pairs" in parts:
        figures = list(pair_figures(first_seed, arguments.seeds or _PAIR_SEEDS))
        show("A simulated new job against the first, as two recordings", figures)
    if "years" in parts:
        show("Simulated healthy arms", list(year_figures(first_seed, arguments.denser)))
    print(f"{time.process_time():.0f} s of CPU in this process")


if __name__ == "__main__":
    main()
