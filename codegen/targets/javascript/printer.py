"""The export to JavaScript, with type declarations."""

from collections.abc import Sequence
from typing import Any

from memvasicek.codegen.printing import source
from memvasicek.codegen.printing.scalar.contents import by_function, contents
from memvasicek.codegen.printing.scalar.language import Language
from memvasicek.codegen.printing.source import listed
from memvasicek.codegen.printing.syntax import Syntax
from memvasicek.codegen.printing.wrapping import wrapped
from memvasicek.codegen.targets.javascript import TARGET
from memvasicek.derivations.stable.program import Routine


def _pack(names: Sequence[str]) -> str:
    return " ".join(f"results[{index}] = {name};" for index, name in enumerate(names))


def _unpack(function: str, arguments: str, names: Sequence[str]) -> str:
    definitions = listed(f"{name} = results[{index}]" for index, name in enumerate(names))
    return f"{function}({arguments});\nconst {definitions};"


_JAVASCRIPT = Language(
    Syntax(
        {
            "integer": "{}",
            "fraction": "{} / {}",
            "field": "m.{}",
            "Abs": "Math.abs({})",
            "exp": "Math.exp({})",
            "log": "Math.log({})",
            "sqrt": "Math.sqrt({})",
            "if_less": "({} < {} ? {} : {})",
            "nonnegative": "Math.max({}, 0)",
            "table": "horner({table}, {terms}, {z})",
        }
    ),
    statements={
        "define": "const {name} = {value};",
        "declare": "let {names};",
        "declare several": "let {names};",
        "if": "if ({test}) {{",
        "series": "const {name} = series([{nodes}], {terms}, {z});",
        "prepared series": "const {name} = "
        "horner(m.series?.{name} ?? expand([{nodes}], {terms}), {terms}, {z});",
        "return": "return {value};",
    },
    direct_formats={"exp": "inline_exp({})", "expm1": "inline_expm1({})"},
    pack=_pack,
    unpack=_unpack,
    shares_lines=True,
)


def evaluator(routines: Sequence[Routine]) -> list[str]:
    """The text of the module and of its declarations."""
    variables = contents(routines, _JAVASCRIPT)
    templates = ("javascript.mjs.j2", "javascript.d.mts.j2")
    return [wrapped(source.render("javascript", name, **variables)) for name in templates]


def self_test(cases: Sequence[Any]) -> str:
    """The text of the self-test."""
    groups = by_function(cases)
    text = source.render("javascript", "test.mjs.j2", command=TARGET.command, groups=groups)
    return wrapped(text)
