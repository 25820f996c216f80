"""Long runs: workers, progress and checkpoints."""
