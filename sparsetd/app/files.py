"""The files of one visit, in a folder that is deleted when it ends."""

import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

from sparsetd.api.aggregation import aggregate
from sparsetd.datasets import load_us_macro
from sparsetd.io.writers import as_csv, with_labels

_UNSAFE = re.compile(r'[\x00-\x1f/\\:*?"<>|]')
_LONGEST_NAME = 60


class Folder:
    """Copies of uploads under their own names, which messages then use."""

    def __init__(self) -> None:
        self._folder = TemporaryDirectory(prefix="sparsetd-", ignore_cleanup_errors=True)

    def place(self, name: str) -> Path:
        """A new path with that name, made safe."""
        safe = _UNSAFE.sub("_", name).strip(". ")[-_LONGEST_NAME:] or "file"
        return Path(mkdtemp(dir=self._folder.name), safe)

    def keep(self, name: str, source: str) -> Path:
        """Move an upload here."""
        return Path(shutil.move(source, self.place(name)))

    def example(self) -> tuple[Path, Path]:
        """Annual US GDP, and monthly indicators that run half a year further."""
        data, paths = load_us_macro(), (self.place("gdp.csv"), self.place("indicators.csv"))
        annual = aggregate(data.gdp.loc["2000":"2018"].rename("US real GDP"), "average").to_frame()
        monthly = data.indicators.loc["2000":"2019-06"].rename(columns=data.descriptions.to_dict())
        for path, frame in zip(paths, (annual, monthly), strict=True):
            path.write_bytes(as_csv(with_labels(frame)))
        return paths

    def delete(self) -> None:
        """Remove everything."""
        self._folder.cleanup()
