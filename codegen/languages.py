"""C, Rust and JavaScript."""

from memvasicek.codegen.scalar_source import Language
from memvasicek.codegen.syntax import Syntax

_COMMON = {
    "integer": "{}.0",
    "fraction": "{}.0 / {}.0",
    "if_less": "({} < {} ? {} : {})",
    "nonnegative": "nonnegative({})",
}

C = Language(
    Syntax(
        _COMMON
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

RUST = Language(
    Syntax(
        _COMMON
        | {
            "pi": "std::f64::consts::PI",
            "exp": "f64::exp({})",
            "log": "f64::ln({})",
            "sqrt": "f64::sqrt({})",
            "if_less": "if_less({}, {}, {}, {})",
            "table": "horner(&{table}, {z})",
            "series": "horner(&series::<{terms}>(&[{nodes}]), {z})",
        }
    ),
    {
        "define": "let {name} = {value};",
        "declare": "let {name}: f64;",
        "if": "if {} {{",
        "unpack": "let ({names}) = {function}({arguments});",
    },
)

JAVASCRIPT = Language(
    Syntax(
        _COMMON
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
