"""``memvasicek check``."""

import io
from pathlib import Path
from typing import Annotated, Any

import typer

from memvasicek.cli import output
from memvasicek.cli.output import AsJson, Encoding, Status
from memvasicek.files.tables import as_json
from memvasicek.files.text import decode, read_bytes

_MOST_IDENTITIES = 1000
_LONGEST_FILE_NAME = 250
# Worst first: a file has the status of its worst verdict.
_STATUSES = {"refuted": Status.FAILED, "undecided": Status.UNDECIDED, "proved": Status.SUCCESS}


def _read(path: Path, encoding: str | None) -> dict[str, str]:
    """The identities in a file, by their place."""
    content, notes = decode(read_bytes(path), path, encoding)
    for note in notes:
        output.note(note)
    found = {}
    for number, line in enumerate(io.StringIO(content), start=1):
        if text := line.partition("#")[0].strip():
            found[f"{path}, line {number}: "] = text
            if len(found) > _MOST_IDENTITIES:
                raise ValueError(f"{path} has more than the limit of {_MOST_IDENTITIES} identities")
    if not found:
        raise ValueError(f"{path} has no identities")
    return found


def _names_a_file(text: str) -> bool:
    """Whether the user gave a file in place of an identity, and left out --file."""
    return "=" not in text and len(text) < _LONGEST_FILE_NAME and Path(text).is_file()


def check(
    identity: Annotated[str | None, typer.Argument(help="LEFT == RIGHT, in quotes.")] = None,
    assume: Annotated[
        list[str] | None, typer.Option(help="A condition such as 'p+q=b' or 'p>0'.")
    ] = None,
    file: Annotated[
        Path | None, typer.Option(help="One identity a line; # starts a comment.")
    ] = None,
    time_limit: Annotated[
        float, typer.Option(help="Seconds for each identity.", min=0.01, max=3600)
    ] = 15,
    encoding: Encoding = None,
    json: AsJson = False,
) -> Status:
    """Prove or refute an identity of your own.

    It may use a, b, sigma, p, q, s, t, S and T; the derived functions l(t), m(t), A(t,T), C(t,T),
    D(t,T) and v(t,T); and exp, log, sqrt, diff(f, x) and integrate(f, (x, lo, hi)).
    It is judged for b, sigma, q, p + q > 0 and 0 <= s <= t <= S <= T, as narrowed by --assume,
    which may also allow b = 0 or sigma = 0.
    """
    if (identity is None) == (file is None):
        raise ValueError("give either an identity, such as 'C(T,T) == 0', or --file")
    if identity is not None and _names_a_file(identity):
        file = Path(identity)
    texts = _read(file, encoding) if file else {"": identity or ""}

    from memvasicek.proofs_check import identities
    from memvasicek.proofs_check import time_limit as limited
    from memvasicek.reporting.records import judgement_record

    domain = identities.assumptions(assume or [])
    for place, text in texts.items():
        try:
            identities.identity(text, domain)
        except ValueError as error:
            raise ValueError(f"{place}{error}") from None

    results, described = [], identities.describe(assume or [])._asdict()
    judgements = limited.judge_each(list(texts.values()), assume or [], time_limit)
    for (place, text), judgement in zip(texts.items(), judgements, strict=True):
        results.append({"identity": text} | judgement_record(judgement) | described)
        if not json:
            _print(place, results[-1])
    verdict = next(name for name in _STATUSES if any(each["verdict"] == name for each in results))
    if json:
        output.deliver(
            as_json({"verdict": verdict, "results": results} if file else results[0]), None
        )
    return _STATUSES[verdict]


def _print(place: str, result: dict[str, Any]) -> None:
    print(output.printable(f"{place}{result['verdict']}: {result['identity']}"))
    lines = [f"provided that {proviso}" for proviso in result["provisos"]]
    lines.append(f"domain: {result['domain']}")
    if limits := " and ".join(result["narrowed"]):
        lines.append(f"the range that you assumed was narrowed to the model's {limits}")
    if found := result["counterexample"]:
        point = ", ".join(f"{name} = {value}" for name, value in found["point"].items())
        if point:
            lines.append(f"at {point}")
        lines += [f"left  = {found['left']}", f"right = {found['right']}"]
    else:
        lines += result["working"]
    print("".join(f"  {output.printable(line)}\n" for line in lines), end="", flush=True)
