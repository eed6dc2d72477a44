"""The registry of quantities, against the routines, `Model` and the manual."""

import inspect

import pytest
from support import ROOT

from memvasicek import Model
from memvasicek.derivations.stable.catalogue import ROUTINES
from memvasicek.numerics.domain import PARAMETERS
from memvasicek.numerics.quantities import BOUNDS, GRADIENT_TOLERANCE, QUANTITIES


@pytest.mark.parametrize("record", QUANTITIES.values(), ids=QUANTITIES)
def test_a_record_lists_the_arguments_of_its_routine_and_its_method(record):
    taken = [name.name for name in ROUTINES[record.routine].arguments]
    assert taken == [*PARAMETERS, *record.arguments, *["side"] * bool(record.kind)]
    if record.bound:
        method = inspect.signature(getattr(Model, record.routine))
        assert list(method.parameters) == ["self", *record.arguments, *["kind"] * bool(record.kind)]


def test_the_manual_quotes_the_bounds():
    table = [f"| `{name}` | {bound} |" for name, bound in BOUNDS.items()]
    table.append(f"| A gradient | {GRADIENT_TOLERANCE} of its largest component |")
    assert "\n".join(table) in (ROOT / "docs/accuracy.md").read_text()
