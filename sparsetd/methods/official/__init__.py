"""The methods of statistical offices, one module each."""
