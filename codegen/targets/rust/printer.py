"""The formats of Rust."""

from memvasicek.codegen.printing.scalar_source import BRACE_FORMATS, Language
from memvasicek.codegen.printing.syntax import Syntax

RUST = Language(
    Syntax(
        BRACE_FORMATS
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
