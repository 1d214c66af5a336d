"""The default pair test: a score test adjusted on both the outcome's side and the feature's."""

from bcpbio._bcp.score.procedure import ScoreEngine, ScoreTest

__all__ = ["ScoreEngine", "ScoreTest"]
