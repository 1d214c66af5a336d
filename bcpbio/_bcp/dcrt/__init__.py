"""The paper's pair test: the distilled conditional randomization test."""

from bcpbio._bcp.dcrt.procedure import DCRT

__all__ = ["DCRT"]
