import subprocess
import sys

import pytest
from hypothesis import settings

from config.conditions import load_conditions
from config.hump import load_hump
from config.wagons import load_catalogue

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def hump32():
    return load_hump("hump32")


@pytest.fixture(scope="session")
def hump11():
    return load_hump("hump11")


@pytest.fixture(scope="session")
def catalogue():
    return load_catalogue()


@pytest.fixture(scope="session")
def mild():
    return load_conditions("mild")


@pytest.fixture
def humpctl(tmp_path):
    """Runs the command line in a scratch folder, as a user would."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "controller", *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)

    return run
