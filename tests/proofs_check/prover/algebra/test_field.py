"""The exact route's arithmetic, against answers that are known by construction."""

import random

import pytest
from flint import fmpq

from memvasicek.proofs_check.prover.algebra.field import Field, Layout, _combination


def quotients(field, rng, count):
    """Random quotients in three variables. Their denominators often share factors."""
    x, y, z = (field.element(field.variable(name)) for name in "xyz")
    parts = [x, y + 1, x * 2 - z, x * y + z * 3]
    return [
        (rng.choice(parts) * rng.choice(parts) + rng.randint(1, 3))
        / (rng.choice(parts) * rng.choice(parts))
        for _ in range(count)
    ]


@pytest.mark.parametrize("seed", range(20))
def test_equal_quotients_have_one_form_and_one_hash(seed):
    field = Field(Layout())
    f, g, h = quotients(field, random.Random(seed), 3)
    for left, right in [((f + g) * h, h * g + f * h), (f + f - f * 2, f * 0), (f**6 / g * g, f**6)]:
        assert left == right and hash(left) == hash(right)
        assert left.above.gcd(left.below).is_one() and left.below.leading_coefficient() == 1
    assert field.derivative(f * field.exp(g), 0) == (f.partial(0) + f * g.partial(0)) * field.exp(g)


@pytest.mark.parametrize("seed", range(20))
def test_a_combination_is_found_just_where_there_is_one(seed):
    field, rng = Field(Layout()), random.Random(seed)
    basis = quotients(field, rng, 4)
    basis.insert(2, basis[0] - basis[1])
    x = field.element(0)
    target = sum((f * fmpq(rng.randint(-5, 5), 3) for f in basis), x * x)
    weights = _combination(basis, target)
    assert sum((f * -c for f, c in zip(basis, weights, strict=True)), target).below.is_one()
    assert _combination(basis, target + field.one / (x + 7)) is None
