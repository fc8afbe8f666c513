from dataclasses import astuple, replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.studies.pistons import PUBLISHED, fit_surfaces, terms
from tests.support.cli import run_in


def test_the_ends_of_the_published_set():
    safest, *_, fullest = PUBLISHED.pareto_set()
    assert (round(safest.grade_permille, 2), round(safest.per_m, 3)) == (3.16, 0.854)
    assert (round(fullest.grade_permille, 2), round(fullest.per_m, 3)) == (4.01, 1.016)


def test_the_published_designs():
    safe = PUBLISHED.with_safe_share(0.95)
    assert safe.grade_permille == pytest.approx(3.64, abs=5e-3)
    assert astuple(safe)[1:] == pytest.approx((0.935, 0.95, 0.792), abs=1e-3)
    assert PUBLISHED.with_fill(0.78).safe_share == pytest.approx(0.967, abs=1e-3)


def test_wishes_beyond_the_set():
    assert PUBLISHED.with_safe_share(0.99) is PUBLISHED.with_fill(0.9) is None
    assert astuple(PUBLISHED.with_fill(0.1)) == pytest.approx(astuple(PUBLISHED.best(0)))


def test_of_wholly_safe_designs_only_the_fullest_is_in_the_set():
    safer = replace(PUBLISHED, safe_share=PUBLISHED.safe_share + np.eye(6)[0] * 0.05)
    safest, second, *_ = safer.pareto_set()
    assert (safest.safe_share, round(safest.fill, 3)) == (1, 0.792) and second.safe_share < 1


@given(st.lists(st.integers(-9, 9), min_size=6, max_size=6))
def test_the_best_design_beats_a_fine_grid_on_any_surface(coefficients):
    surfaces = replace(PUBLISHED, safe_share=np.array(coefficients, float))
    grid = np.meshgrid(np.linspace(*surfaces.grades_permille), np.linspace(*surfaces.per_m))
    best = surfaces.best(0)
    highest = (terms(*grid) @ coefficients).max()
    assert terms(best.grade_permille, best.per_m) @ coefficients >= highest - 1e-9


def test_a_fit_recovers_a_surface_and_reports_a_point_that_is_off_it():
    designs = [PUBLISHED.at(i, r) for i, r in product((2, 3, 4, 5), (0.6, 0.9, 1.2))]
    designs[4] = replace(designs[4], fill=0.5)
    surfaces, safe_quality, fill_quality = fit_surfaces(designs)
    assert surfaces.safe_share == pytest.approx(PUBLISHED.safe_share)
    assert safe_quality.r_squared == pytest.approx(1)
    assert fill_quality.r_squared < 0.7 and fill_quality.worst_error > 0.1


def test_the_command_on_the_published_surfaces(tmp_path):
    result = run_in(tmp_path, "study pistons --surface published --safe-share 0.95 --json").json
    chosen = [result[key] for key in ("grade_permille", "per_m", "safe_share", "fill")]
    assert chosen == pytest.approx([3.64, 0.935, 0.95, 0.792], rel=2e-3)
    assert "0.967" in run_in(tmp_path, "study pistons --fill 0.78").stdout.rstrip().splitlines()[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--safe-share 0.99", "The safest has a safe share of 0.96"),
        ("--safe-share 0.9 --fill 0.7", "Give one of them"),
        ("--surface simulated --grades 2,3", "3 or more numbers"),
        ("--surface simulated --densities 0,1,2,x", "3 or more numbers"),
    ],
)
def test_wishes_that_cannot_be_met(tmp_path, options, message):
    done = run_in(tmp_path, f"study pistons {options}")
    assert (done.status, message in done.stderr) == (2, True)


def test_on_the_rig_grade_fills_a_track_and_pistons_make_it_safe(tmp_path):
    grid = "--grades 0.5,2.5,4.5 --densities 0,0.5,1 --fills 2"
    command = f"study pistons --surface simulated --hump hump11 {grid}"
    result = run_in(tmp_path, f"{command} --json --plot p.png").json
    points = {(p["grade_permille"], p["per_m"]): p for p in result["simulation"]["points"]}
    assert points[0.5, 1]["fill"] < 0.3 and points[4.5, 1]["fill"] > 0.85
    assert points[4.5, 0]["safe_share"] < 0.3 and points[4.5, 1]["safe_share"] > 0.9
    assert result["simulation"]["checked"]["per_m"] == result["per_m"]
    assert (tmp_path / "p.png").exists()
    assert f"{points[2.5, 1]['fill']:.2f}\n" in run_in(tmp_path, command).stdout
