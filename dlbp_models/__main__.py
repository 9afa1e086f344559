"""The `dlbp` command, and `python -m dlbp_models`. Most of a small solve is the process starting and ending."""

import atexit
import gc
import os

_OBJECTS_BETWEEN_COLLECTIONS = 300_000  # loading makes about as many, and hardly any garbage


def run() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # looking for them reads every installed package
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing of ours would use its threads
    atexit.register(gc.freeze)  # the system frees the memory far sooner than a last collection
    from dlbp_models._cli.app import main

    main()


if __name__ == "__main__":
    run()
