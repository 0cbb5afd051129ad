import os

# The suite runs one process a core, so each keeps to one thread.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
