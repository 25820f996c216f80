"""Long runs: workers and checkpoints."""
