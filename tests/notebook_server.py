"""Runs notebooks with nbdev-test, each in a process of its own, while importing the large libraries only once.

Each line of input names a notebook and a log file. The server forks, the child runs the notebook, and the answer is a
line with its exit status. The server never imports the package or runs a cell, so no notebook sees another's state.
"""

import gc
import json
import os
import signal
import sys
import traceback
from importlib import import_module

LIBRARIES = [
    "nbdev.test",
    "fastcore.test",
    "pandas",
    "scipy.stats",
    "sklearn.neighbors",
    "matplotlib.pyplot",
    "seaborn",
    "skfolio.datasets",
    "tensorflow",  # safe to fork as long as it has run no operation
]
SETTINGS = {
    "OMP_NUM_THREADS": "1",  # other tests have the other cores
    "OPENBLAS_NUM_THREADS": "1",
    "TF_CPP_MIN_LOG_LEVEL": "2",  # as the package would set them before its own import of TensorFlow
    "TF_ENABLE_ONEDNN_OPTS": "0",
}
TIMEOUT_SECONDS = 900


def run_in_child(notebook, log):
    status = 1
    try:
        signal.alarm(TIMEOUT_SECONDS)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        for stream in 1, 2:
            os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND), stream)
        import_module("nbdev.test").nbdev_test.__wrapped__(notebook)
        status = 0
    except BaseException:
        traceback.print_exc()
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)


def serve():
    for name, value in SETTINGS.items():
        os.environ.setdefault(name, value)
    if sys.platform == "linux":  # macOS's system libraries do not survive a fork, so there each child imports its own
        for library in LIBRARIES:
            import_module(library)
    gc.freeze()  # spares each child's garbage collector the libraries' objects
    for line in sys.stdin:
        if not (child := os.fork()):
            run_in_child(*json.loads(line))
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


if __name__ == "__main__":
    serve()
