"""Where the program starts. Most of a small run is imports, so it sets up what makes those quick."""

import atexit
import gc
import os


def run() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # see runtime.serial_blas; this spares starting its threads
    gc.disable()  # imports leave no garbage; `cli.session` turns it on again once they are done
    atexit.register(gc.freeze)
    from egoimpute.cli.main import app

    app(prog_name="egoimpute")


if __name__ == "__main__":
    run()
