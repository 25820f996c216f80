"""Simulation studies, each run as ``python -m simulations.NAME`` from the repository's root."""
