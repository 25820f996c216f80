"""What every layer shares: the problem, the estimate, errors and type aliases."""
