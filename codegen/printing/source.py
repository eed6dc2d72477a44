"""What the printers share: templates, names, constant tables and operation counts."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import sympy as sp

from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.codegen.printing.wrapping import filled
from memvasicek.derivations.stable import series
from memvasicek.derivations.stable.gradients import DIRECTIONS
from memvasicek.derivations.stable.program import (
    Call,
    Let,
    Polynomial,
    Regimes,
    Routine,
    Series,
    Step,
    walk,
    writes,
)
from memvasicek.numerics.quantities import BOUNDS, GRADIENT_TOLERANCE

_SHARED_TEMPLATES = Path(__file__).with_name("templates")


def _prefixed(text: str, mark: str) -> str:
    """The text with a comment mark before each line."""
    return "\n".join((mark + line).rstrip() for line in text.strip("\n").splitlines())


def _table(values: Iterable[object]) -> str:
    """Numbers on indented lines, with a comma after each."""
    text = listed(values).replace("e-0", "e-")  # Clippy takes the padding for excess digits
    return "\n".join(filled(text + ",", "    "))


@cache
def _templates(target: str) -> jinja2.Environment:
    """The templates in a target's own folder, and after them the shared ones."""
    (folder,) = import_module(f"memvasicek.codegen.targets.{target}").__path__
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader([Path(folder, "templates"), _SHARED_TEMPLATES]),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"prefixed": _prefixed, "table": _table}
    templates.globals |= {
        "target": target,
        "version": version("memvasicek"),
        "directions": list(map(str, DIRECTIONS)),
        "bounds": BOUNDS,
        "gradient_tolerance": GRADIENT_TOLERANCE,
    }
    return templates


def render(target: str, template: str, /, **context: object) -> str:
    """Fill in a template. `target` is the name of a folder in `codegen.targets`."""
    return _templates(target).get_template(template).render(context)


def entry(routine: Routine, syntax: Syntax) -> dict[str, Any]:
    """What a template needs to write a routine's public function."""
    return {
        "name": routine.name,
        "summary": routine.summary,
        "arguments": list(map(str, routine.arguments)),
        "rules": [syntax.relation(rule) for rule in routine.requires],
        "is_gradient": len(routine.results) > 1,
    }


def polynomial(step: Polynomial | Series, syntax: Syntax) -> str:
    """The value of a polynomial or a series, by a syntax's "table" and "series" formats."""
    variable = syntax(step.variable)
    if isinstance(step, Series) and constant_coefficients(step) is None:
        nodes = listed(map(syntax, step.nodes))
        return syntax.formats["series"].format(
            nodes=nodes, count=len(step.nodes), terms=step.terms, z=variable
        )
    terms = len(constant_coefficients(step) or ())
    return syntax.formats["table"].format(table=table_name(step), terms=terms, z=variable)


def names(symbols: Iterable[sp.Symbol]) -> list[str]:
    """The symbols' names, in a fixed order."""
    return sorted(map(str, symbols))


def listed(items: Iterable[object]) -> str:
    """The items, separated by commas."""
    return ", ".join(map(str, items))


def indented(lines: Iterable[str]) -> list[str]:
    """The lines, one level deeper."""
    return [f"    {line}" if line else "" for line in lines]


def outputs(regimes: Regimes) -> list[str]:
    """The names that both regimes set."""
    return names(writes(regimes))


def constant_coefficients(step: Polynomial | Series) -> list[float] | None:
    """The step's coefficients as the nearest doubles, or None if they depend on the input."""
    if isinstance(step, Polynomial):
        return [int(c.p) / int(c.q) for c in step.coefficients]
    if not all(node.is_Rational for node in step.nodes):
        return None
    nodes = [Fraction(str(node)) for node in step.nodes]
    return [float(c) for c in series.coefficients(nodes, step.terms)]


def table_name(step: Polynomial | Series) -> str:
    """The name of the step's table of constant coefficients."""
    return f"{str(step.target).upper()}_COEFFICIENTS"


def tables(routines: Sequence[Routine]) -> dict[str, list[float]]:
    """The tables of constant coefficients that the routines use."""
    steps = [step for routine in routines for step in walk(routine.steps)]
    found = {
        table_name(step): constant_coefficients(step)
        for step in steps
        if isinstance(step, Polynomial | Series)
    }
    return {name: values for name, values in found.items() if values is not None}


def operations(steps: Sequence[Step]) -> int:
    """The arithmetic operations on the longest path, series coefficients aside."""
    total = 0
    for step in steps:
        match step:
            case Let():
                total += sp.count_ops(step.value)
            case Polynomial():
                total += 2 * (len(step.coefficients) - 1)
            case Series():
                total += 2 * (step.terms - 1)
            case Call():
                total += sum(map(sp.count_ops, step.arguments)) + operations(step.routine.steps)
            case Regimes():
                total += 1 + max(operations(step.near), operations(step.far))
    return total
