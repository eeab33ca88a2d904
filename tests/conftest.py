import os

# Tests run side by side, so threads that spin while they wait for work only take time from another test.
os.environ.setdefault("TF_NUM_INTRAOP_THREADS", "1")
os.environ.setdefault("TF_NUM_INTEROP_THREADS", "1")
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # the shortest spin; BLAS keeps its threads, which tests check
