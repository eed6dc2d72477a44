"""Run commands under caps on memory and CPU time, each in a process of its own.

Each line of input is a command's arguments, in JSON. Each line of output is its exit status, which
is negative if a cap killed it. Its output goes to the file `output`.
"""

import gc
import json
import os
import resource
import sys
from pathlib import Path

# Imported once, before the forks.
import memvasicek.conforming
import memvasicek.files.curves.reader
import memvasicek.numerics.fitting.least_squares
import memvasicek.reporting.reference_tables  # noqa: F401
from memvasicek.cli import main

MOST_MORE_MEMORY = 400 * 2**20  # bytes, beyond what the imports took
MOST_SECONDS = 10


def run_capped(arguments):
    pages = int(Path("/proc/self/statm").read_text().split()[0])
    most_memory = pages * resource.getpagesize() + MOST_MORE_MEMORY
    resource.setrlimit(resource.RLIMIT_AS, (most_memory, most_memory))
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))
    with Path("output").open("wb") as output:
        os.dup2(output.fileno(), 1)
        os.dup2(output.fileno(), 2)
    return main(arguments)


if __name__ == "__main__":
    gc.freeze()  # or each child would copy every page in its first collection
    for line in sys.stdin:
        if (child := os.fork()) == 0:
            os._exit(run_capped(json.loads(line)))
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
