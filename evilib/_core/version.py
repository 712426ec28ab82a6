"""Each release has a number of its own. Stores tell an earlier release's pieces by it."""

__version__ = "0.2.0"
