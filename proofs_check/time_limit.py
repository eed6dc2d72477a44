"""Judging users' statements in a separate process, which can be stopped at a time limit."""

import contextlib
import multiprocessing
import os
import re
import signal
import sys
import tempfile
from collections.abc import Iterator, Sequence
from multiprocessing.connection import Connection
from pathlib import Path

from memvasicek.proofs_check import identities
from memvasicek.proofs_check.prover.verdicts import Judgement, Verdict, judge

MOST_MEMORY = 4 * 2**30  # bytes, where the system can enforce it

_OUT_OF_MEMORY = "it ran out of memory"
_FAILED_ALLOCATION = re.compile(r"(unable to|cannot) (re)?allocate", re.IGNORECASE)  # FLINT, GMP
_LONGEST_REASON = 200  # characters


def _undecided(reason: str) -> Judgement:
    return Judgement(Verdict.UNDECIDED, (reason,))


def _judge_text(text: str, assumptions: Sequence[str]) -> Judgement:
    """The judgement, or else an undecided one that says what went wrong."""
    try:
        return judge(identities.identity(text, identities.assumptions(assumptions)))
    except MemoryError:
        return _undecided(_OUT_OF_MEMORY)
    except RecursionError:
        return _undecided("it is nested too deeply to work out")
    except OverflowError:
        return _undecided("a number in it is too large to work with")
    except Exception as error:  # one identity must not cost the verdicts on the others
        fault = f"{type(error).__name__}: {error}"[:_LONGEST_REASON]
        return _undecided(f"the prover failed with an internal error ({fault})")


def _serve(pipe: Connection, texts: Sequence[str], assumptions: Sequence[str], log: Path) -> None:
    """The worker. It sends None once it has started, and then a judgement for each text."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles it
    # FLINT prints a message before it aborts. That gives the cause, and must not reach the JSON.
    with log.open("wb") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))
    pipe.send(None)
    for text in texts:
        pipe.send(_judge_text(text, assumptions))


def cause_of_death(exit_code: int | None, output: str) -> str:
    """Why a worker ended without an answer, from its exit code and what it printed."""
    if _FAILED_ALLOCATION.search(output):
        return _OUT_OF_MEMORY
    how = f"on signal {-exit_code}" if exit_code and exit_code < 0 else f"with status {exit_code}"
    last_words = " ".join(output.split())[-_LONGEST_REASON:]
    return f"the prover's process ended {how}" + (f": {last_words}" if last_words else "")


def judge_each(
    texts: Sequence[str], assumptions: Sequence[str], seconds: float
) -> Iterator[Judgement]:
    """A judgement for each identity, in order.

    One that takes more than so many seconds, or on which the prover fails, is undecided. The rest
    are then judged by a new process.
    """
    done = 0
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "worker.log")
        while done < len(texts):
            for judgement in _from_one_worker(texts[done:], assumptions, seconds, log):
                yield judgement
                done += 1


def _from_one_worker(
    texts: Sequence[str], assumptions: Sequence[str], seconds: float, log: Path
) -> Iterator[Judgement]:
    """Judgements up to, and with, the first identity on which the worker is lost."""
    log.write_bytes(b"")
    context = multiprocessing.get_context("spawn")
    mine, theirs = context.Pipe(duplex=False)
    worker = context.Process(target=_serve, args=(theirs, texts, assumptions, log), daemon=True)
    worker.start()
    theirs.close()
    try:
        mine.recv()  # its start does not count against the limit
        for _ in texts:
            if not mine.poll(seconds):
                yield _undecided(f"it passed the time limit of {seconds:g} seconds")
                return
            yield mine.recv()
    except EOFError:
        worker.join()
        yield _undecided(cause_of_death(worker.exitcode, log.read_text(errors="replace")))
    finally:
        worker.kill()
        worker.join()
        mine.close()
