"""The only classes that a file can name.

Their names and fields are part of the format: changing one needs a new version and a migration.
"""

from sparsetd.constraints.bounds import BoundedModel
from sparsetd.constraints.events import OutlierModel, StepModel
from sparsetd.constraints.logs import LogModel
from sparsetd.constraints.reconciliation import ReconciledModel
from sparsetd.core.errors import InPython, Option, Remedy
from sparsetd.core.estimate import Estimate, Member, Search, Statistics, Term
from sparsetd.engine.error_models import ErrorModel
from sparsetd.engine.gls import GLSFit
from sparsetd.engine.selection import LassoPath
from sparsetd.fitting.ensemble import EnsembleModel
from sparsetd.inputs.arguments import Target
from sparsetd.inputs.given import Given
from sparsetd.inputs.request import Request
from sparsetd.inputs.tables import Table
from sparsetd.methods.bayes.fits import Fits
from sparsetd.methods.bayes.model import PosteriorModel
from sparsetd.methods.bayes.own import OwnMovement
from sparsetd.methods.bayes.seasonality import Pattern
from sparsetd.methods.bayes.volatility import Volatility
from sparsetd.methods.denton import DentonModel
from sparsetd.methods.elasticity.bridge import Bridge, BridgedModel
from sparsetd.methods.elasticity.pooling import PanelPrior
from sparsetd.methods.elasticity.seasons import AdjustedModel, Adjustment
from sparsetd.methods.linear import Design, LinearModel
from sparsetd.methods.official.cholette_dagum import CholetteDagumModel
from sparsetd.methods.official.distributed_lag import LagDesign, LagModel
from sparsetd.methods.official.growth_rates import GrowthModel
from sparsetd.methods.official.spline import SplineModel
from sparsetd.methods.official.three_rule import ThreeRuleModel
from sparsetd.methods.official.two_step import TwoStepModel

_INPUTS = Given, Table, Request, Target, Option, Remedy, InPython
_ESTIMATES = Estimate, Member, Search, Statistics, Term, LassoPath, GLSFit, ErrorModel
_WRAPPERS = BoundedModel, LogModel, OutlierModel, StepModel, ReconciledModel, EnsembleModel
_CLASSICAL = LinearModel, Design, DentonModel, CholetteDagumModel, GrowthModel, SplineModel
_OFFICIAL = LagModel, LagDesign, ThreeRuleModel, TwoStepModel
_BAYES = PosteriorModel, Fits, OwnMovement, Pattern, Volatility, PanelPrior
_DEFAULT = BridgedModel, Bridge, AdjustedModel, Adjustment
CLASSES: dict[str, type] = {
    own.__name__: own
    for own in (*_INPUTS, *_ESTIMATES, *_WRAPPERS, *_CLASSICAL, *_OFFICIAL, *_BAYES, *_DEFAULT)
}
