"""The public names: what they are, and what their docstrings say."""

import dataclasses
import inspect
import re
from importlib.metadata import version

import pytest
from support import ROOT

import memvasicek
from memvasicek import Fit, Model, fit, fit_many

MATURITIES, YIELDS = [0.25, 1, 2, 5, 10, 20], [0.030, 0.032, 0.034, 0.038, 0.041, 0.043]
INTERNAL_METHODS = ("contract", "estimate", "obstacle")  # between instruments and engines


def public_callables():
    for name in memvasicek.__all__:
        value = getattr(memvasicek, name)
        yield name, value
        members = inspect.getmembers(value, callable) if inspect.isclass(value) else ()
        for member, method in members:
            if not member.startswith("_") and member not in INTERNAL_METHODS:
                yield f"{name}.{member}", method


def undocumented(value):
    """The arguments that have no entry in the docstring, such as "rate: ..." or "a, b: ..."."""
    entries = re.findall(r"^ +([\w*, ]+):\s", inspect.getdoc(value) or "", re.MULTILINE)
    documented = {"self", *re.findall(r"\w+", " ".join(entries))}
    arguments = inspect.signature(value).parameters
    return [name for name in arguments if name not in documented and not name.startswith("_")]


@pytest.mark.parametrize("name", dict(public_callables()))
def test_a_docstring_gives_each_argument(name):
    value = dict(public_callables())[name]
    assert inspect.getdoc(value)
    assert undocumented(value) == []


def test_a_missing_argument_is_noticed():
    def example(a, t):
        """The value of a bond at t.

        Args:
            t: In years.
        """

    assert undocumented(example) == ["a"]


def test_the_version_is_the_distributions():
    assert memvasicek.__version__ == version("memvasicek")


def test_every_fit_is_the_public_class_and_so_is_its_model():
    loaded = Fit.load(ROOT / "tests/data/fit_format_1.json")
    for found in (fit(MATURITIES, YIELDS), *fit_many(MATURITIES, [YIELDS]), loaded):
        assert {type(found), type(found.vasicek)} == {Fit}
        assert {type(found.model), type(found.vasicek.model)} == {Model}
    with pytest.raises(dataclasses.FrozenInstanceError):
        loaded.label = "mine"


def test_a_subclass_of_model_is_equal_to_the_model():
    class Mine(Model):
        pass

    mine, model = Mine(0.1, 1, 0.1, 0, 1), Model(0.1, 1, 0.1, 0, 1)
    assert mine == model and hash(mine) == hash(model)
    assert type(dataclasses.replace(mine, a=0)) is Mine
    assert repr(model) == "Model(a=0.1, b=1.0, sigma=0.1, p=0.0, q=1.0)"
