"""Files to AnnData."""

from bcpbio._io.reading import read

__all__ = ["read"]
