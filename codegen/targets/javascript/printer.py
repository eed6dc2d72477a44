"""The formats of JavaScript."""

from collections.abc import Sequence

from memvasicek.codegen.printing import source
from memvasicek.codegen.printing.scalar_source import BRACE_FORMATS, Language
from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.codegen.targets.javascript import TARGET
from memvasicek.derivations.stable.program import Routine

JAVASCRIPT = Language(
    Syntax(
        BRACE_FORMATS
        | {name: f"Math.{name}({{}})" for name in ("exp", "log", "sqrt")}
        | {
            "pi": "Math.PI",
            "table": "horner({table}, {z})",
            "series": "horner(series([{nodes}], {terms}), {z})",
        }
    ),
    {
        "define": "const {name} = {value};",
        "declare": "let {name};",
        "if": "if ({}) {{",
        "unpack": "const [{names}] = {function}({arguments});",
    },
)


def evaluator(routines: Sequence[Routine]) -> list[str]:
    """The text of each exported file."""
    return [
        JAVASCRIPT.render("javascript", "javascript.mjs.j2", routines),
        JAVASCRIPT.render("javascript", "javascript.d.mts.j2", routines),
    ]


def self_test(cases: Sequence[object]) -> str:
    """The text of the self-test."""
    return source.render("javascript", "test.mjs.j2", command=TARGET.command, cases=cases)
