"""Time the first release, which is taken from the history of this checkout."""

import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

_COMMIT = "f6ee09b"
_SCRIPT = """
import timeit, numpy as np, sparsetd
assert sparsetd.__version__ == "0.1.0"
{setup}
print(min(timeit.repeat(job, number=1, repeat=10)))
"""


def at_first_release(setup: str) -> float | None:
    """The seconds that the `job` defined in `setup` takes; None if there is no history."""
    archive = ["git", "-C", Path(__file__).parents[1], "archive", _COMMIT, "sparsetd"]
    if (found := subprocess.run(archive, capture_output=True)).returncode:
        return None
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(found.stdout)) as release:
            release.extractall(folder, filter="data")
        command = [sys.executable, "-W", "ignore", "-c", _SCRIPT.format(setup=setup)]
        return float(subprocess.check_output(command, cwd=folder))
