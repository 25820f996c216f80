"""The interfaces of other packages, as thin layers over `disaggregate`."""
