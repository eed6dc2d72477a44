"""The formats of JavaScript."""

from memvasicek.codegen.printing.scalar_source import BRACE_FORMATS, Language
from memvasicek.codegen.printing.syntax import Syntax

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
