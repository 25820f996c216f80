"""Measurements, run from the repository's root; ``python -m benchmarks`` checks the targets."""
