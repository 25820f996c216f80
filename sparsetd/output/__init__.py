"""The result and its views: summary, plots and report."""
