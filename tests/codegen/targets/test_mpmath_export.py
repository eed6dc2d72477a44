"""The mpmath export."""

from exporting import check_a_subset, check_the_error_bounds


def test_the_error_bounds_are_met(tmp_path, tool):
    check_the_error_bounds("mpmath", tmp_path, tool)


def test_a_subset(run, tool):
    check_a_subset("mpmath", "bond_price", run, tool)
