"""The export to C99."""

from collections.abc import Sequence
from typing import Any

from memvasicek.codegen.printing import source
from memvasicek.codegen.printing.scalar.contents import by_function, contents
from memvasicek.codegen.printing.scalar.language import Language
from memvasicek.codegen.printing.source import listed
from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.codegen.printing.wrapping import wrapped
from memvasicek.codegen.targets.c import TARGET
from memvasicek.derivations.stable.program import Routine

_NODES = "double {name}_nodes[] = {{{nodes}}};\n"  # C++ has no literal for an array


def _pack(names: Sequence[str]) -> str:
    return " ".join(f"*out_{name} = {name};" for name in names)


def _unpack(function: str, arguments: str, names: Sequence[str]) -> str:
    addresses = listed(f"&{name}" for name in names)
    return f"double {listed(names)};\n{function}({arguments}, {addresses});"


_C = Language(
    Syntax(
        {
            "integer": "{}.0",
            "fraction": "{}.0 / {}.0",
            "field": "m->{}",
            "Abs": "fabs({})",
            "exp": "exp({})",
            "log": "log({})",
            "sqrt": "sqrt({})",
            "if_less": "({} < {} ? {} : {})",
            "nonnegative": "nonnegative({})",
            "table": "horner({table}, {terms}, {z})",
        }
    ),
    statements={
        "define": "double {name} = {value};",
        "declare": "double {names};",
        "declare several": "double {names};",
        "if": "if ({test}) {{",
        "series": _NODES + "double {name} = series({name}_nodes, {count}, {terms}, {z});",
        "prepared series": _NODES
        + "double {name} = prepared_series(m, m->{name}, {name}_nodes, {count}, {terms}, {z});",
        "doubled series": "double {name} = doubled({base}_nodes, {count}, {index}, {terms}, {z});",
        "return": "return {value};",
        "store": "*out_{name} = {value};",
    },
    direct_formats={
        "fused": "fused({}, {}, {})",
        "if_less": "if_less({}, {}, {}, {})",
        **{name: f"inline_{name}({{}})" for name in ("exp", "expm1", "log")},
    },
    pack=_pack,
    unpack=_unpack,
    shares_lines=True,
)


def evaluator(routines: Sequence[Routine]) -> list[str]:
    """The text of the source file and of the header."""
    variables = contents(routines, _C)
    return [wrapped(source.render("c", name, **variables)) for name in ("c.c.j2", "c.h.j2")]


def self_test(cases: Sequence[Any]) -> str:
    """The text of the self-test."""
    groups = by_function(cases)
    return wrapped(source.render("c", "test.c.j2", command=TARGET.command, groups=groups))
