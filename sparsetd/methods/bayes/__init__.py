"""bayes-spTD: an average over supports, shrinkage, error models and timings."""

from sparsetd.methods.bayes.fit import fit_bayes

__all__ = ["fit_bayes"]
