"""The release of the program that this package belongs to."""

__version__ = "0.3.0"
