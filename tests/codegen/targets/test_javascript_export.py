"""The JavaScript export. test_compiled_exports.py has the tests of its fast path."""

import pytest
from exporting import (
    check_a_planted_error_is_found,
    check_a_subset,
    check_the_error_bounds,
    run_quietly,
    self_test,
    write_every_shape,
)

from memvasicek.codegen.export import FUNCTIONS

USE = """
import assert from "node:assert/strict";
import * as m from "./memvasicek_javascript.mjs";

assert.deepEqual(Object.keys(m), process.argv.slice(1));
assert.equal(m.bond_price(0, 1, 1, 0, 1, 0, 0), 1);
for (const bad of ["1", 1n, null, undefined, [1], Symbol()]) {
    assert.equal(m.bond_price(0, 1, 1, 0, 1, bad, 0), NaN);
    assert.equal(m.bond_price(0, bad, 1, 0, 1, 1, 0), NaN);
    assert.equal(m.bond_price_gradient(0, 1, 1, 0, 1, 1, bad).q, NaN);
}
assert.equal(m.bond_option(0, 1, 1, 0, 1, 1, 2, 1, 0, 0, 0, "straddle"), NaN);

const model = new m.Model(0.004, 0.1, 0.01, 0.05, 0.1), failed = new m.Model(0, 1, 1, -1, 1);
assert.deepEqual([model.in_domain, failed.in_domain], [true, false]);
assert.deepEqual(failed.bond_prices([1], [0]), Float64Array.of(NaN));
assert.equal(failed.bond_price_gradients([1], [0])[0].rate, NaN);
assert.deepEqual(model.zero_yield_gradients([5], [0.03]), [model.zero_yield_gradient(5, 0.03)]);
assert.equal(model.bond_options([1], [2], [1], [0])[0], model.bond_option(1, 2, 1, 0, 0, "call"));

const out = Float64Array.of(7, 7);
const refuses = (error, ...columns) => assert.throws(() => model.bond_prices(...columns), error);
refuses(/RangeError: rate has 3 rows, but maturity has 2/, [1, 2], [0, 0, 0], null, out);
refuses(/RangeError: memory has 0 rows, but maturity has 2/, [1, 2], [0, 0], [], out);
refuses(/RangeError: out has 2 rows, but maturity has 1/, [1], [0], null, out);
refuses(/TypeError: rate must be an array/, [1, 2], 0.03, null, out);
refuses(/TypeError: maturity must be an array/, 1, [0]);
assert.deepEqual(out, Float64Array.of(7, 7));
"""

USE_FROM_TYPESCRIPT = """
import { bond_option, Model, type Gradient } from "./memvasicek_javascript.mjs";

const model = new Model(0.004, 0.1, 0.01, 0.05, 0.1);
export const put: number = bond_option(0.004, 0.1, 0.01, 0.05, 0.1, 1, 2, 0.9, 0.03, 0, 0, "put");
export const prices: Float64Array = model.bond_prices([1, 2], Float64Array.of(0.03, 0.03));
export const slopes: Gradient[] = model.zero_yield_gradients([1], [0.03], null);
export const isValid: boolean = model.in_domain;
// @ts-expect-error
model.bond_option(1, 2, 0.9, 0.03, 0, "straddle");
// @ts-expect-error
model.bond_prices(1, 0.03);
"""


@pytest.fixture(scope="module")
def shapes(tmp_path_factory):
    return write_every_shape("javascript", tmp_path_factory.mktemp("javascript"))


def test_the_error_bounds_are_met(tmp_path, tool):
    check_the_error_bounds("javascript", tmp_path, tool)


def test_a_subset(run, tool):
    check_a_subset("javascript", "bond_price,bond_price_gradient", run, tool)


def test_every_shape_passes_its_self_test(shapes, tool):
    for folder in shapes:
        assert self_test("javascript", folder, tool).stdout.endswith(" passed, 0 failed\n")


def test_the_self_test_covers_the_batch(tmp_path, tool):
    check_a_planted_error_is_found("javascript", "columns[0][i]", "columns[0][0]", tmp_path, tool)


def test_bad_input_a_failed_model_and_lengths_that_differ(shapes, tool):
    names = ["Model", *sorted(FUNCTIONS)]
    run_quietly([tool("node"), "--input-type=module", "-e", USE, *names], shapes[0])


def test_the_module_its_declarations_and_a_user_pass_strict_type_checks(shapes, tool):
    (shapes[0] / "use.mts").write_text(USE_FROM_TYPESCRIPT)
    modules = [folder / "memvasicek_javascript.mjs" for folder in shapes]
    options = "--strict --noEmit --allowJs --checkJs --lib es2022 --target es2022 --module node16"
    run_quietly([tool("tsc"), *options.split(), "use.mts", *modules], shapes[0])
