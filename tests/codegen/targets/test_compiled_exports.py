"""What C, Rust and JavaScript share: the fast path, the prepared model and the batches.

Each build is the export with a file of `drivers` appended, and runs as a process. A request is
doubles: the index of a function in CALLED, that of a way in WAYS, the number of rows, 1 for a call
or -1 for a put, the parameters and t, and then the COLUMNS. The answer is a double for each row.
"""

import math
import subprocess
from functools import cache
from pathlib import Path

import mpmath
import numpy as np
import pytest
from hunting import STEADY, hunt, rows
from interpreting import accepted
from support import EPS

from memvasicek.codegen.export import TARGETS, exported_files
from memvasicek.numerics.quantities import PUBLIC

VALUES = ["bond_price", "zero_yield", "forward_rate", "option_variance", "bond_option"]
CALLED = [*VALUES, "exp", "expm1", "log"]
WAYS = ["batch", "in place", "without memory", "prepared", "unprepared"]
COLUMNS = ["expiry", "maturity", "strike", "rate", "memory"]

BUILDS = {
    "gcc -O2": ("c", "gcc -std=c99 -O2 driver.c -lm -o driver"),
    "gcc -O3 native": ("c", "gcc -O3 -march=native driver.c -lm -o driver"),
    "clang -O3 native": ("c", "clang -O3 -march=native driver.c -lm -o driver"),
    "rust": ("rust", "rustc --edition 2021 -C opt-level=3 driver.rs -o driver"),
    "javascript": ("javascript", "node --check driver.mjs"),
}

MARKET = {"a": 0.004, "b": 0.1, "sigma": 0.01, "p": 0.05, "q": 0.1, "t": 0.5}
MODELS = [MARKET, MARKET | {"b": 1e-5}, MARKET | {"b": 0.25, "p": 0.125, "q": 0.125}]


@cache
def export_of_the_values(target):
    return exported_files(target, VALUES, [])


@pytest.fixture(scope="module", params=BUILDS)
def evaluate(request, tmp_path_factory, tool):
    """evaluate(quantity, parameters, columns, way), by one of the builds."""
    target, command = BUILDS[request.param]
    tool(command.split()[0])
    folder, files = tmp_path_factory.mktemp(target), export_of_the_values(target)
    for name, text in files.items():
        (folder / name).write_text(text)
    source = TARGETS[target].files[0]
    driver = Path(__file__).with_name("drivers") / f"driver{Path(source).suffix}"
    (folder / driver.name).write_text(files[source] + driver.read_text())
    subprocess.run(command.split(), cwd=folder, check=True)

    start = ["node", driver.name] if target == "javascript" else ["./driver"]
    with subprocess.Popen(
        start, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as child:

        def ask(quantity, parameters, columns, way="batch"):
            function = PUBLIC[quantity].routine if quantity in PUBLIC else quantity
            count, side = len(columns["maturity"]), -1 if quantity == "put" else 1
            head = [CALLED.index(function), WAYS.index(way), count, side]
            given = [columns.get(name, np.zeros(count)) for name in COLUMNS]
            steady = [parameters[name] for name in STEADY]
            child.stdin.write(np.concatenate([head, steady, *given], dtype=float).tobytes())
            child.stdin.flush()
            answer = np.frombuffer(child.stdout.read(8 * count))
            assert len(answer) == count
            return answer

        yield ask


def test_the_hunt(evaluate):
    hunt(evaluate, examples=6)


@pytest.mark.parametrize("quantity", PUBLIC)
def test_every_way_of_calling_gives_the_same_bits(evaluate, quantity):
    for model in MODELS:
        columns = rows(model, seed=1, count=601)
        batch = evaluate(quantity, model, columns)
        assert np.isfinite(batch).all()
        for way in ("in place", "prepared", "unprepared"):
            np.testing.assert_array_equal(evaluate(quantity, model, columns, way), batch)
        np.testing.assert_array_equal(
            evaluate(quantity, model, columns, "without memory"),
            evaluate(quantity, model, columns | {"memory": np.zeros(601)}),
        )


def test_a_row_is_the_same_in_every_tail(evaluate):
    columns = rows(MARKET, seed=2, count=300)
    for quantity in PUBLIC:
        whole = evaluate(quantity, MARKET, columns)
        for count in (*range(18), 63, 64, 65, 255, 256, 257):
            last = {name: column[300 - count :] for name, column in columns.items()}
            np.testing.assert_array_equal(evaluate(quantity, MARKET, last), whole[300 - count :])


def test_the_rows_of_these_tests_take_both_forms():
    columns = rows(MARKET, seed=1, count=601) | {"side": 1.0}
    for function in ("zero_yield", "option_variance", "bond_option"):
        is_direct, _ = accepted(function, MARKET | columns)
        assert 0.1 < is_direct.mean() < 0.99


@pytest.mark.parametrize("way", ["batch", "prepared", "unprepared"])
def test_outside_the_domain_is_nan(evaluate, way):
    good = {"expiry": 2.0, "maturity": 5.0, "strike": 0.9, "rate": 0.03, "memory": 0.1}
    infinite = [math.inf, -math.inf, math.nan]
    bad_rows = [{name: x} for name in COLUMNS for x in infinite]
    bad_rows += [{"maturity": 0.4}, {"expiry": 0.4}, {"expiry": 6.0}, {"strike": 0.0}]
    columns = {name: np.array([(good | bad)[name] for bad in [{}, *bad_rows]]) for name in good}
    bad_models = [{name: x} for name in STEADY for x in infinite]
    bad_models += [{"b": -1e-9}, {"sigma": -0.01}, {"q": 0.0}, {"p": -0.1}, {"t": -1e-9}]
    for quantity, record in PUBLIC.items():
        is_outside = [False] + [set(bad) <= set(record.arguments) for bad in bad_rows]
        assert np.isnan(evaluate(quantity, MARKET, columns, way)).tolist() == is_outside
        for bad in bad_models:
            assert np.isnan(evaluate(quantity, MARKET | bad, columns, way)).all()


@cache
def exact_values(function):
    """Arguments, most near an end of the reduced range, and values as sums of two doubles."""
    rng = np.random.default_rng(0)
    ends = math.log(2) * (rng.integers(-4, 0, 4000) + 0.5) + rng.normal(0, 0.02, 4000)
    negative = np.concatenate([ends, -(10 ** rng.uniform(-20, 2, 2000)), [-40.0, -1e-300]])
    arguments = {
        "expm1": negative,
        "exp": np.concatenate([negative, -ends, rng.uniform(-650, 709, 2000)]),
        "log": np.concatenate([np.exp(ends), 10 ** rng.uniform(-323, 308, 2000), 1 + ends / 1e6]),
    }[function]
    with mpmath.workprec(110):
        values = [getattr(mpmath, function)(x) for x in arguments.tolist()]
        return arguments, *np.array([(float(y), float(y - float(y))) for y in values]).T


@pytest.mark.parametrize("function", ["exp", "expm1", "log"])
def test_the_elementary_functions_are_as_accurate_as_the_bounds_assume(evaluate, function):
    arguments, high, low = exact_values(function)
    found = evaluate(function, MARKET, {"maturity": arguments}, "prepared")
    assert np.max(abs(found - high - low) / abs(high)) <= 1.5 * EPS


def test_the_elementary_functions_at_the_ends_of_their_ranges(evaluate):
    def at(function, *arguments):
        return evaluate(function, MARKET, {"maturity": np.array(arguments)}, "prepared")

    far = [0.0, -709.0, -744.0, -746.0, -751.0, -1e6, -1e300, -math.inf, math.nan]
    np.testing.assert_array_equal(at("expm1", *far), [math.expm1(x) for x in far])
    np.testing.assert_allclose(at("exp", *far), [math.exp(x) for x in far], rtol=1e-15, atol=0)
    assert at("exp", 709.78)[0] == pytest.approx(math.exp(709.78), rel=1e-15)
    assert np.isposinf(at("exp", 709.79, 749.0, 751.0, 1e6, 1e300, math.inf)).all()
    assert at("log", 1.0)[0] == 0
