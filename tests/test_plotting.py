import pytest

from config.errors import InputError
from controller.plotting import plot_to


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_ending_picks_the_format_and_dollars_stay_text(tmp_path, name, start):
    with plot_to(tmp_path / name) as figure:
        figure.subplots().set_xticks([0], [r"$\nonsense{$ 駅"])
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("name", "message"),
    [("hump.toml", "not the name of a picture"), ("no/a.png", "no folder"), ("d.png", "written")],
)
def test_a_bad_path_is_bad_input(tmp_path, name, message):
    (tmp_path / "d.png").mkdir()
    with pytest.raises(InputError, match=message), plot_to(tmp_path / name):
        pass
