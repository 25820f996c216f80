"""Every speed target: the `measure` of each module here, or only of those that are named."""

import pkgutil
import sys
from importlib import import_module

import benchmarks
from sparsetd.engine.compilation import Kernel


def main(names: list[str]) -> int:
    Kernel.always_compile = True  # as in any process after a second or two of fits
    everything = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
    print("| Job | Time | Beside | Its time | Ratio | Target |\n" + "|---" * 6 + "|")
    met = True
    for name in names or everything:
        for comparison in getattr(import_module(f"benchmarks.{name}"), "measure", list)():
            print(comparison.row(), flush=True)
            met &= comparison.met
    return int(not met)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
