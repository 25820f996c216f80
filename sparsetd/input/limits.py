"""The largest problems accepted, checked before anything of that size is allocated."""

from sparsetd.errors import SparseTDError

MAX_PERIODS = 20_000_000
MAX_CELLS = 250_000_000


def check_size(periods: float, indicators: int = 0) -> None:
    """Refuse more periods, or periods × indicators, than the limits."""
    if periods > MAX_PERIODS:
        raise SparseTDError(
            f"The result would have {round(periods):,} periods, and the limit is {MAX_PERIODS:,}. "
            "Choose a coarser frequency, or split the totals into shorter spans."
        )
    if periods * indicators > MAX_CELLS:
        raise SparseTDError(
            f"X would have {round(periods):,} periods × {indicators:,} indicators = "
            f"{round(periods) * indicators:,} values, and the limit is {MAX_CELLS:,}. "
            "Use fewer indicators or a coarser frequency."
        )
