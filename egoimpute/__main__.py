"""Where the program starts. Most of a small run is imports, so it sets up what makes those quick."""

import atexit
import gc
import os
import signal


def run() -> None:
    # Until a command has files to clean up, and once it has none, Ctrl-C simply ends the program.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # see runtime.serial_blas; this spares starting its threads
    gc.disable()  # imports leave no garbage; `cli.session` turns it on again once they are done
    atexit.register(gc.freeze)
    from egoimpute.cli.main import app

    app(prog_name="egoimpute", windows_expand_args=False)  # "friend*" names columns, not files


if __name__ == "__main__":
    run()
