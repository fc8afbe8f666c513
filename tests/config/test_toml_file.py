import pytest

from config.bundled import DATA
from config.conditions import load_conditions
from config.errors import InputError
from config.hump import load_hump
from config.toml_file import MAX_TOML_BYTES
from config.wagons import load_catalogue

HUMP = (DATA / "humps" / "hump11.toml").read_text()


def refusal(load, path):
    with pytest.raises(InputError) as caught:
        load(path)
    return str(caught.value).replace(str(path), "FILE")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1251"])
def test_encodings_and_line_ends_do_not_matter(tmp_path, hump11, encoding, line_end):
    path = tmp_path / "hump.toml"
    path.write_bytes(f"# Горка\n{HUMP}".replace("\n", line_end).encode(encoding))
    assert load_hump(path).file == hump11.file


def test_no_break_spaces_from_a_web_page_do_not_matter(tmp_path, hump11):
    (tmp_path / "hump.toml").write_text(HUMP.replace(" ", "\u00a0"), "utf-8")
    assert load_hump(tmp_path / "hump.toml").file == hump11.file


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("throw_s", "trow_s", "turnout.trow_s: unknown key. Did you mean 'throw_s'?"),
        ('"S4", at_m', '"S4", at', "switches[S4].at: unknown key. Did you mean 'at_m'?"),
        ("delay_s = 2.0", 'delay_s = 2.0\nspare_track = "1"', "Move it up, above the first"),
        ("throw_s = 0.6", "", "turnout.throw_s: is missing. Add it."),
        ("throw_s = 0.6", "throw_s = nan", "turnout.throw_s: cannot be nan. Write a finite"),
        ("at_m = 40", "at_m = -inf", "switches[S1].at_m: cannot be -inf. Write a finite"),
        ("at_m = 40", "at_m = 1e999", "switches[S1].at_m: cannot be inf"),
        ("at_m = 40", "at_m = " + "9" * 5000, "not valid TOML"),
        ("throw_s = 0.6", "throw_s = true", "cannot be True. Write a number"),
        ("throw_s = 0.6", 'throw_s = "0.6 s"', "Write a number, without quotation marks"),
        ("throw_s = 0.6", "throw_s = 0,6", "Write decimals with a point."),
        ('"hump11"', "“hump11”", "line 6, column 8: not valid TOML in 'name = “hump11”'"),
        ('"hump11"', "hump11", "Put text in quotation marks."),
        ("format = 1", 'format = "1"', "format: cannot be '1'. Write a number, without"),
        ("format = 1", "format = 2\nnovelty = 1", "format: version 2 is not known"),
        ("[8.0, 12.0, 24.0, 28.0]", "[nan]", "sensors.crest_wheels_m[1]: cannot be nan"),
        ("[8.0, 12.0, 24.0, 28.0]", "[" * 5000, "not valid TOML"),
    ],
    ids=lambda text: text[:24],
)
def test_one_mistake_gives_one_message_with_its_place_and_cure(tmp_path, old, new, message):
    path = tmp_path / "hump.toml"
    path.write_text(HUMP.replace(old, new, 1))
    [line] = refusal(load_hump, path).splitlines()
    assert message in line


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "FILE: is empty"),
        (b"#" * (MAX_TOML_BYTES + 1), "FILE: is larger than the limit of 2,000,000 bytes"),
        (
            "\nname = 'Горка'".encode("cp1251"),
            "FILE: line 2: is not UTF-8 text. Save the file as UTF-8.",
        ),
    ],
    ids=["empty", "huge", "code page"],
)
def test_a_file_that_is_no_toml_at_all(tmp_path, content, message):
    path = tmp_path / "hump.toml"
    path.write_bytes(content)
    assert message in refusal(load_hump, path)


def test_a_name_that_leads_nowhere(tmp_path):
    assert "Did you mean 'winter'?" in refusal(load_conditions, "wintr")
    assert "is a folder" in refusal(load_hump, tmp_path)
    assert "cannot be read" in refusal(load_hump, "x" * 5000)


@pytest.mark.parametrize(
    ("file", "load", "old", "new", "message"),
    [
        ("conditions/mild.toml", load_conditions, "[0, 5]", "[5, 0]", "upside down"),
        ("conditions/mild.toml", load_conditions, "box = 0.17", "box = nan", "types.box: cannot"),
        ("wagons.toml", load_catalogue, "tare_t = 23", "tare = 23", "Did you mean 'tare_t'?"),
        ("wagons.toml", load_catalogue, "tare_t = 23", "tare_t = 99", "not below gross_t"),
        ("wagons.toml", load_catalogue, "tare_t = 23", 'tare_t = 23\naliases = ["Box"]', "could"),
    ],
)
def test_conditions_and_wagon_types_are_checked_too(tmp_path, file, load, old, new, message):
    path = tmp_path / "file.toml"
    path.write_text((DATA / file).read_text().replace(old, new, 1))
    assert message in refusal(load, path)
