"""The export to Rust."""

from collections.abc import Sequence
from typing import Any

from memvasicek.codegen.printing import source
from memvasicek.codegen.printing.scalar.contents import by_function, contents
from memvasicek.codegen.printing.scalar.language import Language
from memvasicek.codegen.printing.source import listed
from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.codegen.printing.wrapping import wrapped
from memvasicek.codegen.targets.rust import TARGET, layout
from memvasicek.derivations.stable.program import Routine

_NODES = "let {name}_nodes = [{nodes}];\n"

_RUST = Language(
    Syntax(
        {
            "integer": "{}.0",
            "fraction": "{}.0 / {}.0",
            "field": "m.{}",
            "Abs": "f64::abs({})",
            "exp": "f64::exp({})",
            "log": "f64::ln({})",
            "sqrt": "f64::sqrt({})",
            "if_less": "if_less({}, {}, {}, {})",
            "nonnegative": "nonnegative({})",
            "table": "horner(&{table}, {z})",
        }
    ),
    statements={
        "define": "let {name} = {value};",
        "declare": "let {names};",
        "declare several": "let ({names});",
        "if": "if {test} {{",
        "series": _NODES + "let {name} = horner(&expand::<{terms}>(&{name}_nodes), {z});",
        "prepared series": _NODES + "let {name} = series(&m.{name}, &{name}_nodes, {z});",
        "doubled series": "let {name} = doubled::<{terms}>(&{base}_nodes, {index}, {z});",
        "unread": "_{name}",
        "return": "{value}",
    },
    direct_formats={name: f"inline_{name}({{}})" for name in ("exp", "expm1")},
    pack=lambda names: f"[{listed(names)}]",
    unpack=lambda function, arguments, names: f"let [{listed(names)}] = {function}({arguments});",
    fits=layout.fits,
)


def evaluator(routines: Sequence[Routine]) -> list[str]:
    """The text of the module."""
    text = source.render("rust", "rust.rs.j2", **contents(routines, _RUST))
    return [wrapped(text, layout.laid_out)]


def self_test(cases: Sequence[Any]) -> str:
    """The text of the self-test."""
    groups = by_function(cases)
    text = source.render("rust", "test.rs.j2", command=TARGET.command, groups=groups)
    return wrapped(text, layout.laid_out)
