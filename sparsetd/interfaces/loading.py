"""`load`."""

from sparsetd.batch.results import Disaggregations
from sparsetd.batch.saving import restored_batch
from sparsetd.core.aliases import FilePath
from sparsetd.results.disaggregation import Disaggregation
from sparsetd.results.saving import restored
from sparsetd.storage.archive import opened


def load(path: FilePath) -> Disaggregation | Disaggregations:
    """Read a result or a batch that ``save`` wrote. Nothing is fitted again, and no code is run.

    Parameters
    ----------
    path : str or Path
        The file, from this release or any earlier one.

    Returns
    -------
    Disaggregation or Disaggregations
        With the same values, bands, draws and updates as the one that was saved.

    Raises
    ------
    SparseTDError
        If the file is damaged, too large, or from a later release.
    """
    with opened(path) as contents:
        if "batch" in contents:
            return Disaggregations(restored_batch(contents["batch"]))
        return Disaggregation(*restored(contents["result"]))
