"""Snakemake's command line, in a process group that does not outlive `pseudomcf run`."""

import gc
import os
import signal
import sys
import threading

from pseudomcf.pipeline.invocation import run_snakemake


def _die_with_launcher(pipe: int) -> None:
    # The launcher never writes, so this read ends only when it is gone, however it was killed.
    os.read(pipe, 1)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    threading.Thread(target=_die_with_launcher, args=[os.dup(0)], daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    gc.set_threshold(200_000)  # Snakemake makes many objects, and little garbage
    succeeded = run_snakemake(sys.argv[1:])
    gc.freeze()  # or else the exit would walk them all once more
    sys.exit(0 if succeeded else 1)
