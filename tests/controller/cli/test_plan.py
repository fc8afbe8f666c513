from tests.support.cli import run_in


def test_a_plan_gives_each_cuts_speeds_and_each_separation(tmp_path):
    rows = "".join(f"{n},gondola,60,{track}\n" for n, track in enumerate((1, 9, 2), 1))
    (tmp_path / "three.csv").write_text(f"wagon,type,mass_t,track\n{rows}")
    plan = run_in(tmp_path, "plan --train three.csv --push-speed 2.5 --json").json
    assert all(cut["master_mps"] > cut["group_mps"] > cut["track_mps"] > 0 for cut in plan["cuts"])
    pairs = {
        (p["leader"], p["follower"], p["element"]) for p in plan["pairs"] if p["kind"] == "switch"
    }
    assert pairs == {("1.1", "1.2", "S2"), ("1.2", "1.3", "S2"), ("1.1", "1.3", "S16")}
    assert all(p["interval_s"] > 3 * p["sd_s"] > 0 for p in plan["pairs"])


def test_a_hump_without_a_master_position_shows_a_dash(tmp_path):
    done = run_in(tmp_path, "plan --train small --hump hump11")
    assert done.status == 0
    assert done.stdout.splitlines()[3].split()[:5] == ["1.1", "5", "3", "257", "–"]


def test_a_settings_file_is_read_and_checked(tmp_path):
    (tmp_path / "mine.toml").write_text("push_speed_mps = 2\n[planning]\npolicy = 'table'\n")
    plan = run_in(tmp_path, "plan --train mixed --settings mine.toml --json").json
    assert (plan["policy"], plan["push_speed_mps"]) == ("table", 2.0)
    (tmp_path / "mine.toml").write_text("[coupling]\nsafe_chanse = 0.8\n")
    done = run_in(tmp_path, "plan --train mixed --settings mine.toml")
    assert done.status == 2
    assert "coupling.safe_chanse" in done.stderr
    assert "'safe_chance'" in done.stderr
