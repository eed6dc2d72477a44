"""An engine runs with one BLAS thread, and the user's setting comes back."""

import pytest
from pricing_support import MODEL
from threadpoolctl import threadpool_limits

from memvasicek import Payoff, price
from memvasicek.numerics.pricing import blas


def counts():
    return {library.num_threads for library in blas._libraries()}


@pytest.fixture(autouse=True)
def two_threads():
    with threadpool_limits(2, "blas"):
        if counts() != {2}:
            pytest.skip("this BLAS cannot be controlled")
        yield


def test_the_limit_holds_inside_an_engine():
    seen = set()
    price(MODEL, Payoff(1, lambda rate, _: seen.update(counts()) or rate), 0.03)
    assert (seen, counts()) == ({1}, {2})


def test_overlapping_limits_leave_none_behind():
    first, second = blas.one_blas_thread(), blas.one_blas_thread()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    second.__exit__(None, None, None)
    assert counts() == {2}
