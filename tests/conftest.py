import gc
import json
import os
import shutil
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from memvasicek.cli import main
from memvasicek.numerics.evaluators import backend

# Seeded and quick. HYPOTHESIS_EXAMPLES=5000 gives a longer, freshly random hunt.
LONG = int(os.environ.get("HYPOTHESIS_EXAMPLES", "0"))
settings.register_profile(
    "memvasicek",
    derandomize=not LONG,
    max_examples=LONG or 100,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("memvasicek")

# The files that take over ten seconds, longest first. They start first, so that the short ones are
# left to even out the workers of `make test`.
LONGEST_FILES = [
    "test_jax_export.py",
    "test_known_truth.py",
    "test_verify.py",
    "test_planted_errors.py",
    "test_docs.py",
    "test_new_quantity.py",
    "test_compiled_exports.py",
    "test_c_export.py",
    "test_generated.py",
    "test_install.py",
    "test_parallel.py",
    "test_model.py",
    "test_accuracy.py",
    "test_signals.py",
]


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    rank = {name: index for index, name in enumerate(LONGEST_FILES)}
    items.sort(key=lambda item: rank.get(item.path.name, len(rank)))


def pytest_sessionstart():
    """SymPy and JAX make millions of objects, and little garbage: look for it less often."""
    gc.set_threshold(100_000)


@pytest.fixture(params=backend.available())
def each_backend(request):
    """Run a test on every backend that this machine has."""
    backend.use(request.param)
    yield request.param
    backend.use("")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err, json=lambda: json.loads(out))

    return command


@pytest.fixture
def refused(run):
    """Run a command that must be refused in one line, and return the line."""

    def command(*arguments):
        result = run(*arguments)
        assert (result.status, result.out, result.err.count("\n")) == (2, "", 1), result
        return result.err

    return command


@pytest.fixture(scope="session")
def tool():
    """Find a program. Without it a user's test is skipped, and CI's fails."""

    def find(*names):
        path = next(filter(None, map(shutil.which, names)), None)
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
        return path

    return find
