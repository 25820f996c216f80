"""Each method turns a `Problem` into an `Estimate`."""
