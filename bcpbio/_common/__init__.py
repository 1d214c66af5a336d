"""What every layer may use: errors, checks, help text, conventions, and the version."""

__version__ = "0.2.0"
