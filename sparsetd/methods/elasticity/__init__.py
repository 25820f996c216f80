"""bayes-elasticity: a prior that knows the scale of things, averaged with bayes-spTD."""

from sparsetd.methods.elasticity.fit import SEASONAL, evidence_of, fit_elasticity
from sparsetd.methods.elasticity.pooling import Evidence, PanelPrior, learn_prior

__all__ = ["SEASONAL", "Evidence", "PanelPrior", "evidence_of", "fit_elasticity", "learn_prior"]
