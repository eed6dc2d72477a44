"""Judging users' statements in a separate process, which can be stopped at a time limit."""

import contextlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from memvasicek.numerics.processes import Worker, WorkerLost, how_it_ended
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


def _confine(log: Path) -> None:
    """A worker's first task: send what it prints to the log, and limit its memory."""
    # FLINT prints a message before it aborts. That gives the cause, and must not reach the JSON.
    with log.open("wb") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))


def cause_of_death(exit_code: int | None, output: str) -> str:
    """Why a worker ended without an answer, from its exit code and what it printed."""
    if _FAILED_ALLOCATION.search(output):
        return _OUT_OF_MEMORY
    last_words = " ".join(output.split())[-_LONGEST_REASON:]
    ending = f"the prover's process ended {how_it_ended(exit_code)}"
    return f"{ending}: {last_words}" if last_words else ending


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
    worker = Worker()
    try:
        worker.call(partial(_confine, log))  # its start does not count against the limit
        for text in texts:
            yield worker.call(partial(_judge_text, text, assumptions), seconds)
    except TimeoutError:
        yield _undecided(f"it passed the time limit of {seconds:g} seconds")
    except WorkerLost as lost:
        yield _undecided(cause_of_death(lost.exit_code, log.read_text(errors="replace")))
    finally:
        worker.stop()
