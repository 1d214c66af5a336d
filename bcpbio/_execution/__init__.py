"""Running batches of work: on threads or a cluster, with progress and checkpoints."""

from bcpbio._execution.checkpoint import Checkpoint, digest
from bcpbio._execution.memory import require_memory
from bcpbio._execution.runner import Arrays, Runner
from bcpbio._execution.threads import single_threaded_blas

__all__ = ["Arrays", "Checkpoint", "Runner", "digest", "require_memory", "single_threaded_blas"]
