import os

# The suite runs one process a core, so each keeps to one thread.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time, and parallel workers must agree on the names of tests."""
    return argname if isinstance(val, bytes) else None
