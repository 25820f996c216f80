"""The result of a disaggregation."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from sparsetd.core.errors import counted
from sparsetd.results.parameters import Parameters
from sparsetd.results.presentation import Presentation
from sparsetd.results.series import SeriesMembers


@dataclass(frozen=True, eq=False, repr=False)
class Disaggregation(Presentation):
    """A high-frequency series, its uncertainty, and the fit behind it.

    Made by `disaggregate`, and immutable. Series and coefficients are pandas objects labelled like
    the input if it had labels, and otherwise read-only arrays. Statistics that a method lacks are
    NaN. Pickles are for passing between processes, not for storage: use `save` for that.

    ``y_est``, ``beta_est``, ``rho_est`` and ``ul_est`` are DisaggregateTS's names for `values`,
    `beta`, `rho` and `residuals`; its capitals (``y_Est``) work too.
    """

    @property
    def members(self) -> Mapping[str, "Disaggregation"]:
        """For the ensemble, each member's own result by name; else empty."""
        return MappingProxyType(
            {
                name: Disaggregation(self._prepared, member.estimate, self._settings)
                for name, member in self._estimate.members.items()
            }
        )

    y_est = y_Est = SeriesMembers.values
    beta_est = beta_Est = Parameters.beta
    rho_est = rho_Est = Parameters.rho
    ul_est = ul_Est = SeriesMembers.residuals

    def __repr__(self) -> str:
        n, (size, d) = len(self._prepared.problem.Y), self._prepared.problem.X.shape
        return (
            f"<Disaggregation by {self.method}: {counted(n, 'total')} to "
            f"{counted(size, 'period')}, from {counted(d, 'indicator')}>"
        )
