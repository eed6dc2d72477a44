"""The formats of Rust."""

from collections.abc import Sequence

from memvasicek.codegen.printing import source
from memvasicek.codegen.printing.scalar_source import BRACE_FORMATS, Language
from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.codegen.targets.rust import TARGET
from memvasicek.derivations.stable.program import Routine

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


def evaluator(routines: Sequence[Routine]) -> list[str]:
    """The text of each exported file."""
    return [RUST.render("rust", "rust.rs.j2", routines)]


def self_test(cases: Sequence[object]) -> str:
    """The text of the self-test."""
    return source.render("rust", "test.rs.j2", command=TARGET.command, cases=cases)
