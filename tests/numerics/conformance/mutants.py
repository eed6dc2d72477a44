"""The power of the cases, on every small change that a program can make to a right implementation.

Run as a script, it prints how many of these and of the zoo are caught, and lists the survivors.
A survivor seems harmless if it is also right on points drawn from the whole domain.
"""

import ast
import inspect
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import right_classical
import right_with_memory
from hypothesis import HealthCheck, given, settings
from zoo import ZOO

from memvasicek import conform
from memvasicek.numerics.conformance.cases import (
    CLASSICAL,
    EVERYTHING,
    Scope,
    cases,
    covering_cases,
)
from memvasicek.numerics.conformance.conditioning import in_doubles, with_a
from memvasicek.numerics.quantities import PUBLIC
from memvasicek.strategies import fair_points

OTHER_OPERATOR = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
    ast.Pow: ast.Mult,
}
OTHER_COMPARISON = {ast.Lt: ast.Gt, ast.Eq: ast.NotEq}
CLASSICAL_NAMES = {"kappa": "b", "r0": "rate", "T": "maturity", "K": "strike"}
# Slips that are harmless on most inputs, and so are the hardest to catch.
CLAMPS = ("abs({})", "np.maximum({}, 1e-8)", "np.minimum({}, 1)", "np.minimum({}, 25)")


def replacements(node, arguments):
    """The texts that can stand for an expression, in a function with these arguments."""
    match node:
        case ast.BinOp(left, operator, right) if type(operator) in OTHER_OPERATOR:
            yield from map(
                ast.unparse, (ast.BinOp(left, OTHER_OPERATOR[type(operator)](), right), left, right)
            )
        case ast.UnaryOp(ast.USub(), operand):
            yield ast.unparse(operand)
        case ast.Compare(left, [operator], others):
            yield ast.unparse(ast.Compare(left, [OTHER_COMPARISON[type(operator)]()], others))
            yield "False"
        case ast.Constant(int() | float() as value):
            yield repr(value + 1)
        case ast.Call(function, [argument]) if ast.unparse(function).endswith("expm1"):
            yield f"np.exp({ast.unparse(argument)}) - 1"
        case ast.Name(name, ast.Load()) if name in arguments:
            yield arguments[arguments.index(name) - 1]
            yield from (clamp.format(name) for clamp in CLAMPS)


def mutants(module, with_clamps=True):
    """Each mutant's description and functions. One expression of one function is changed."""
    source = Path(module.__file__).read_text()
    lines = source.splitlines(keepends=True)
    starts = np.cumsum([0, *map(len, lines)])
    definitions = [node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)]
    for definition in definitions:
        arguments = [each.arg for each in definition.args.args if each.arg not in ("kind", "f")]
        first, last = starts[definition.lineno - 1], starts[definition.end_lineno]
        for node in (node for statement in definition.body for node in ast.walk(statement)):
            for text in replacements(node, arguments):
                is_clamp = text in (clamp.format(ast.unparse(node)) for clamp in CLAMPS)
                if text != ast.unparse(node) and (with_clamps or not is_clamp):
                    start = starts[node.lineno - 1] + node.col_offset
                    end = starts[node.end_lineno - 1] + node.end_col_offset
                    changed = f"{source[first:start]}({text}){source[end:last]}"
                    place = f"{definition.name}, {node.lineno}:{node.col_offset}"
                    yield (
                        f"{place}: {ast.unparse(node)} -> {text}",
                        with_definition(module, changed),
                    )


def with_definition(module, definition):
    """A copy of a module's names, in which every function sees one of them defined anew."""
    names = vars(module) | {"np": np}
    for name, value in vars(module).items():
        if inspect.isfunction(value) and value.__module__ == module.__name__:
            names[name] = type(value)(value.__code__, names, name, value.__defaults__)
    exec(definition, names)
    return names


def scope_of(module):
    return CLASSICAL if module is right_classical else EVERYTHING


def all_cases(module, quantity):
    return cases(quantity, scope_of(module))


def standard_cases(module, quantity):
    return all_cases(module, quantity)[: -len(covering_cases(quantity, scope_of(module)))]


def drawn_points(module, quantity):
    points = []

    @settings(max_examples=100, derandomize=True, database=None, suppress_health_check=HealthCheck)
    @given(fair_points(quantity, classical=module is right_classical))
    def draw(x):
        if module is right_with_memory:
            points.append(x)
        elif x["b"] > 1e-100:
            points.append(x | {"theta": x["a"] / x["b"]})

    draw()
    return points


@cache
def calls(module, points):
    """For each of `points(module, quantity)`: a function's name, its arguments, and its value."""
    found = []
    for quantity, record in PUBLIC.items():
        names = inspect.signature(getattr(module, record.routine)).parameters
        for index, case in enumerate(points(module, quantity)):
            x = with_a({name: float(text) for name, text in case.items()}) | {"kind": record.kind}
            arguments = {name: x[CLASSICAL_NAMES.get(name, name)] for name in names}
            found.append((index * 0.618 % 1, (record.routine, arguments, in_doubles(quantity, x))))
    mixed = [call for _, call in sorted(found, key=lambda each: each[0])]  # so as to fail early
    return [call for call in mixed if points is not drawn_points or is_right(vars(module), *call)]


def is_right(functions, name, arguments, expected):
    try:
        return abs(functions[name](**arguments) - expected) <= 1e-10 * (abs(expected) or 1)
    except Exception:
        return False


def survivors(module, made, points=all_cases):
    with warnings.catch_warnings(action="ignore"):
        listed = calls(module, points)
        return {
            text: names for text, names in made.items() if all(is_right(names, *x) for x in listed)
        }


def fails_a_standard_point(wrong):
    """Those points come first among a function's cases, and so have the lowest rows."""
    names = inspect.signature(wrong.function).parameters
    scope = Scope("p" in names, "t" in names, "memory" in names, "theta" in names)
    result, start = conform(wrong.function, wrong.quantity), 0
    for quantity in ("call", "put") if wrong.quantity == "bond_option" else (wrong.quantity,):
        end = start + len(cases(quantity, scope))
        standard = range(start + 1, end + 1 - len(covering_cases(quantity, scope)))
        if any(not row["passed"] and row["row"] in standard for row in result.rows):
            return True
        start = end
    return False


def main():
    caught = sum(not conform(wrong.function, wrong.quantity) for wrong in ZOO.values())
    by_standard = sum(map(fails_a_standard_point, ZOO.values()))
    print(f"The zoo: {len(ZOO)}. Caught by the standard points: {by_standard}; by all: {caught}")
    for module in (right_classical, right_with_memory):
        made = dict(mutants(module))
        after_standard = survivors(module, made, standard_cases)
        left = survivors(module, after_standard)
        harmless = survivors(module, left, drawn_points)
        print(f"{module.__name__}: {len(made)} mutants, of which {len(harmless)} seem harmless")
        print(f"Caught by the standard points: {len(made) - len(after_standard)}")
        print(f"Caught by all the cases: {len(made) - len(left)}. The others:")
        print(*(f"  {text}" for text in left if text not in harmless), sep="\n")


if __name__ == "__main__":
    main()
