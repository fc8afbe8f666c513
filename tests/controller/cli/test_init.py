from tests.support.cli import run_in


def test_the_starter_files_pass_every_check(tmp_path):
    assert run_in(tmp_path, "init yards/mine").status == 0
    folder = tmp_path / "yards" / "mine"
    assert run_in(folder, "check --hump hump.toml --strict").status == 0
    assert run_in(folder, "check --hump hump.toml --train train.csv --strict --json").json["cuts"]


def test_nothing_is_written_if_any_file_is_there(tmp_path):
    (tmp_path / "train.csv").write_text("mine")
    done = run_in(tmp_path, "init .")
    assert (done.status, "train.csv: exists already" in done.stderr) == (2, True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
    assert "cannot be written" in run_in(tmp_path, "init train.csv").stderr
