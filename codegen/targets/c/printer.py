"""The formats of C99."""

from memvasicek.codegen.printing.scalar_source import BRACE_FORMATS, Language
from memvasicek.codegen.printing.syntax import Syntax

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
