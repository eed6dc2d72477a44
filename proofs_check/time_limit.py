"""Judging users' statements in a separate process, which can be stopped at a time limit."""

import contextlib
import multiprocessing
import signal
import sys
from collections.abc import Iterator, Sequence
from multiprocessing.connection import Connection

from memvasicek.proofs_check import identities
from memvasicek.proofs_check.prover.verdicts import Judgement, Verdict, judge

MOST_MEMORY = 4 * 2**30  # bytes, where the system can enforce it


def _undecided(reason: str) -> Judgement:
    return Judgement(Verdict.UNDECIDED, (reason,))


def _serve(pipe: Connection, texts: Sequence[str], assumptions: Sequence[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles it
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))
    pipe.send(None)
    for text in texts:
        try:
            pipe.send(judge(identities.identity(text, identities.assumptions(assumptions))))
        except (MemoryError, RecursionError, OverflowError):
            pipe.send(_undecided("it is too large to work out"))


def judge_each(
    texts: Sequence[str], assumptions: Sequence[str], seconds: float
) -> Iterator[Judgement]:
    """A judgement for each identity. One that passes the limit is undecided."""
    context, done = multiprocessing.get_context("spawn"), 0
    while done < len(texts):
        mine, theirs = context.Pipe(duplex=False)
        worker = context.Process(
            target=_serve, args=(theirs, texts[done:], assumptions), daemon=True
        )
        worker.start()
        theirs.close()
        try:
            mine.recv()  # it has started
            while done < len(texts) and mine.poll(seconds):
                yield mine.recv()
                done += 1
            reason = f"it passed the time limit of {seconds:g} seconds"
        except EOFError:
            reason = "the prover stopped early, most likely at its memory limit"
        finally:
            worker.kill()
            worker.join()
            mine.close()
        if done < len(texts):
            yield _undecided(reason)
            done += 1
