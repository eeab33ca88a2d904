"""The one way the benchmarks measure memory."""

import resource
import sys


def peak_megabytes() -> float:
    """This process's peak resident memory so far. macOS counts it in bytes, and Linux in kilobytes."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)
