"""The peak memory of a job in a process of its own, and the row that reports it."""

import subprocess
import sys
from typing import NamedTuple

# A child inherits its parent's peak, so a small process stands between the job and this one.
_WATCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
unit = 1 if sys.platform == "darwin" else 1024
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit / 1e6)
"""


class Footprint(NamedTuple):
    """A job's peak memory, and the `most` that it may be, in megabytes."""

    job: str
    megabytes: float
    most: float

    @property
    def met(self) -> bool:
        """Whether the target is reached."""
        return self.megabytes < self.most

    def row(self) -> str:
        """A line of the table of timings."""
        target = f"< {self.most:,} MB{'' if self.met else ', missed'}"
        return f"| {self.job} | {self.megabytes:,.0f} MB at peak | | | | {target} |"


def peak_megabytes(*arguments: str) -> float:
    command = [sys.executable, "-c", _WATCHER, sys.executable, *arguments]
    return float(subprocess.check_output(command))
