"""afscript: a small language for attributable fractions from complex surveys."""

__version__ = "0.1.0"
