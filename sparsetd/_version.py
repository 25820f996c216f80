"""The version, apart so that the build and the command line can read it cheaply."""

__version__ = "0.2.0"
