"""Pickles of release 0.1.0 still load, and new ones name no private module.

Run as a script under a release, this file prints that release's pickles, as tests/data keeps them.
"""

import base64
import copy
import dataclasses
import inspect
import io
import json
import pickle
import pydoc
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import memvasicek
from memvasicek import (
    PDE,
    Bond,
    BondOption,
    CapFloor,
    Fit,
    Formula,
    Model,
    MonteCarlo,
    Payoff,
    Swaption,
    price,
    reference,
)

DATA = Path(__file__).parent.parent / "data"
STORED = DATA / "pickles_0.1.0.json"
PROTOCOLS = (0, 2, 5)
MODEL = Model(0.01, 0.3, 0.01, 0.5, 0.2)


def samples():
    """One of everything that a user may hold."""
    with pytest.raises(ValueError) as refusal:
        Model(0, -1, 0, 0, 1)
    fit = Fit.load(DATA / "fit_format_1.json")
    assert fit.residuals_bp  # cached, and so pickled too
    functions = ("fit", "fit_many", "price", "reference", "reference_many")
    functions += ("conform", "conform_template", "export")
    return {
        "Conformance": memvasicek.conform([{"b": 1, "T": 0, "value": 0}], "C"),
        "Model": MODEL,
        "Model of arrays": Model(0.01, [0.3, 0.4], 0.01, 0.5, 0.2),
        "Fit": fit,
        "Reference": reference("l", 20, p="0.034", q="0.12", t=1),
        "Price": price(MODEL, Bond(5), 0.03),
        "Bond": Bond([1, 2], 0.03),
        "BondOption": BondOption(Bond(5), 1, 0.9, "put"),
        "CapFloor": CapFloor([1, 2, 3], 0.03, "floor"),
        "Swaption": Swaption([1, 2, 3], 0.03, exercise=[1, 2]),
        "Payoff": Payoff(1, np.sqrt, 2),
        "Formula": Formula(),
        "PDE": PDE(1e-3),
        "MonteCarlo": MonteCarlo(1000, 7),
        "Paths": MODEL.simulate([1, 2], 0.03, paths=2),
        "Gradient": MODEL.sensitivities("bond_price", 5, 0.03),
        "DomainError": refusal.value,
        "Model.bond_price": MODEL.bond_price,
        "Model.load": Model.load,
        "Fit.curve": fit.curve,
        "Fit.load": Fit.load,
        **{name: getattr(memvasicek, name) for name in functions},
    }


def contents(value):
    """What an object holds, as data for JSON."""
    if inspect.ismethod(value):
        return {"method": value.__name__, "of": contents(value.__self__)}
    if callable(value):
        return value.__name__
    if isinstance(value, Exception):
        return {"argument": value.argument, "text": str(value)}
    if dataclasses.is_dataclass(value):
        return {
            each.name: contents(getattr(value, each.name)) for each in dataclasses.fields(value)
        }
    if hasattr(value, "_asdict"):
        return {name: contents(field) for name, field in value._asdict().items()}
    return repr(value.tolist() if isinstance(value, np.ndarray) else getattr(value, "_mpf_", value))


def modules_named(data):
    """Our modules that loading a pickle asks for."""
    names = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            names.add(module)
            return super().find_class(module, name)

    Recorder(io.BytesIO(data)).load()
    return {name for name in names if name.startswith("memvasicek")}


@pytest.fixture(scope="module")
def fresh():
    return samples()


def test_the_releases_pickles_load_whole(fresh):
    stored = json.loads(STORED.read_text())
    assert stored.keys() <= fresh.keys() and len(stored) == 25
    for name, old in stored.items():
        for text in old["pickles"]:
            loaded = pickle.loads(base64.b64decode(text))
            assert type(loaded) is type(fresh[name]), name
            if isinstance(old["contents"], dict):  # a class may have gained a field since
                assert contents(loaded) | old["contents"] == contents(loaded), name
            else:
                assert loaded is fresh[name]
            assert modules_named(pickle.dumps(loaded)) == {"memvasicek"}, name


def test_the_releases_objects_still_work():
    stored = json.loads(STORED.read_text())
    old = {name: pickle.loads(base64.b64decode(x["pickles"][-1])) for name, x in stored.items()}
    assert old["Model"] == MODEL and type(old["Fit"].vasicek.model) is Model
    assert old["Model.bond_price"](5, 0.03) == pytest.approx(old["Price"].value, rel=1e-14)
    assert str(old["Reference"]) == "0.91345324836352259441"
    pairs = {
        "Bond": "Formula",
        "BondOption": "PDE",
        "CapFloor": "Formula",
        "Payoff": "MonteCarlo",
        "Swaption": "MonteCarlo",
    }
    new = samples()
    for instrument, engine in pairs.items():
        expected = price(MODEL, new[instrument], 0.03, engine=new[engine])
        assert old["price"](old["Model"], old[instrument], 0.03, engine=old[engine]) == expected


@pytest.mark.parametrize("name", ["Gradient", "fit"])
def test_an_old_pickle_loads_before_the_package_is_imported(name):
    data = base64.b64decode(json.loads(STORED.read_text())[name]["pickles"][-1])
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer))"
    assert name in subprocess.check_output([sys.executable, "-c", code], input=data).decode()


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_new_pickles_name_only_the_package(fresh, protocol):
    assert set(memvasicek.__all__) <= fresh.keys()
    for name, value in fresh.items():
        data = pickle.dumps(value, protocol)
        assert modules_named(data) == {"memvasicek"}, name
        for again in (pickle.loads(data), copy.deepcopy(value)):
            assert type(again) is type(value) and contents(again) == contents(value), name


class LabelledModel(Model):
    pass


@dataclasses.dataclass(frozen=True)
class LabelledBond(Bond):
    label: str = ""


def test_a_users_subclass_stays_itself():
    for value in (LabelledModel(0.01, 0.3, 0.01, 0.5, 0.2), LabelledBond(5, label="ours")):
        again = pickle.loads(pickle.dumps(value))
        assert type(again) is type(value) and again == value


@pytest.mark.parametrize("name", memvasicek.__all__)
def test_source_and_help_are_found(name):
    value = getattr(memvasicek, name)
    assert any(f"{word} {name}" in inspect.getsource(value) for word in ("class", "def"))
    assert value.__doc__.splitlines()[0] in pydoc.render_doc(value)


if __name__ == "__main__":
    made = {
        name: {
            "contents": contents(value),
            "pickles": [base64.b64encode(pickle.dumps(value, n)).decode() for n in PROTOCOLS],
        }
        for name, value in samples().items()
    }
    print(json.dumps(made, indent=1))
