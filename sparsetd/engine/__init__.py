"""Arrays only: error models, the filter and smoother, GLS, LARS and the sampler."""
