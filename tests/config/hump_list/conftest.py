import pytest

from config.errors import InputError
from config.hump_list import read_train


@pytest.fixture
def warnings():
    return []


@pytest.fixture
def read(tmp_path, hump32, catalogue, warnings):
    """Reads a list with this content."""

    def read(content, **options):
        path = tmp_path / "list.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_train(
            path, hump32, catalogue, warn=lambda warning: warnings.append(str(warning)), **options
        )

    return read


@pytest.fixture
def refusal(read):
    """What is wrong with a list of this content, a line for each problem."""

    def refusal(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        return [f"{p.place}: {p.fault}. {p.cure}" for p in caught.value.problems]

    return refusal
