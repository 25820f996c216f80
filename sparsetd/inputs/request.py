"""The checked arguments that say what to make of the data."""

from dataclasses import dataclass

from sparsetd.core.aliases import Options
from sparsetd.core.problem import Bounds
from sparsetd.engine.aggregation import Conversion
from sparsetd.inputs import arguments
from sparsetd.inputs.alignment.lining_up import align
from sparsetd.inputs.alignment.record import Alignment
from sparsetd.inputs.given import Given

# The arguments of `disaggregate` that are not the method's own.
GENERAL = ("agg_mat", "agg_ratio", "method", "to", "bounds", "log", "missing", "breaks", "outliers")


@dataclass(frozen=True)
class Request:
    """`breaks` and `outliers` are still the user's labels."""

    conversion: Conversion
    target: arguments.Target
    bounds: Bounds
    bounds_given: bool
    log: bool
    missing: str
    breaks: object
    outliers: object

    @classmethod
    def of(cls, settings: Options) -> "Request":
        """Check those arguments of `disaggregate` that are given, by name."""
        choices = "fill", "joint", "drop", "raise"
        missing = arguments.choice("missing", settings.get("missing", "fill"), choices)
        return cls(
            arguments.parse_conversion(settings.get("agg_mat", "sum")),
            arguments.parse_target(settings.get("agg_ratio"), settings.get("to")),
            arguments.parse_bounds(settings.get("bounds")),
            settings.get("bounds") is not None,
            arguments.flag("log", settings.get("log", False)),
            "joint" if missing == "fill" and settings.get("method") == "auto" else missing,
            settings.get("breaks"),
            settings.get("outliers"),
        )

    def align(self, given: Given, notes: list[str]) -> Alignment:
        """Line up the totals and the indicators."""
        return align(given, self.conversion, self.target, notes)


def method_options(settings: Options) -> Options:
    """The settings that are the method's own."""
    return {name: value for name, value in settings.items() if name not in GENERAL}
