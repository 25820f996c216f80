"""Many fits at once: simulation, backtests and batches."""
