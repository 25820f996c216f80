"""Every speed target: the `measure` of each module here, or only of those that are named."""

import pkgutil
import sys
from importlib import import_module

import benchmarks
from benchmarks.speed import MOST_MEGABYTES, peak_megabytes
from sparsetd.engine.compilation import Kernel


def main(names: list[str]) -> int:
    Kernel.always_compile = True  # as in any process after a second or two of fits
    peak = None if names else peak_megabytes()  # first, as a child inherits our own peak
    everything = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
    print("| Job | Time | Beside | Its time | Ratio | Target |\n" + "|---" * 6 + "|")
    met = True
    for name in names or everything:
        for comparison in getattr(import_module(f"benchmarks.{name}"), "measure", list)():
            print(comparison.row(), flush=True)
            met &= comparison.met
    if peak is not None:
        met &= peak < MOST_MEGABYTES
        print(f"\nChow-Lin on 10⁶ points peaks at {peak:.0f} MB (target: under {MOST_MEGABYTES})")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
