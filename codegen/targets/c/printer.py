"""The formats of C99."""

from collections.abc import Sequence

from memvasicek.codegen.printing import source
from memvasicek.codegen.printing.scalar_source import BRACE_FORMATS, Language
from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.codegen.targets.c import TARGET
from memvasicek.derivations.stable.program import Routine

C = Language(
    Syntax(
        BRACE_FORMATS
        | {name: f"{name}({{}})" for name in ("exp", "log", "sqrt")}
        | {
            "pi": "3.141592653589793",
            "table": "horner({table}, {terms}, {z})",
            "series": "series({z}, {terms}, {count}, {nodes})",
        }
    ),
    {
        "define": "const double {name} = {value};",
        "declare": "double {name};",
        "if": "if ({}) {{",
        "unpack": "double {names};\n{function}({arguments}, {addresses});",
    },
)


def evaluator(routines: Sequence[Routine]) -> list[str]:
    """The text of each exported file."""
    return [C.render("c", "c.c.j2", routines), C.render("c", "c.h.j2", routines)]


def self_test(cases: Sequence[object]) -> str:
    """The text of the self-test."""
    return source.render("c", "test.c.j2", command=TARGET.command, cases=cases)
