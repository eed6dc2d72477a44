"""The JAX export."""

from exporting import check_the_error_bounds


def test_the_error_bounds_are_met(tmp_path, tool):
    check_the_error_bounds("jax", tmp_path, tool)
