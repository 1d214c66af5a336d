"""Running batches of work: on threads or a cluster, with progress and checkpoints."""

from bcpbio._execution.checkpoint import Checkpoint, digest
from bcpbio._execution.memory import require_memory
from bcpbio._execution.runner import Arrays, Runner

__all__ = ["Arrays", "Checkpoint", "Runner", "digest", "require_memory"]
