import random

import pytest

from drivers.wire.clock import WRAP_TICKS, ClockFit, Timebase


def test_ticks_unwrap_both_ways():
    timebase = Timebase(1000, near_ticks=3 * WRAP_TICKS - 5)
    assert timebase.unwrap(10) == 3 * WRAP_TICKS + 10
    assert timebase.unwrap(WRAP_TICKS - 100) == 3 * WRAP_TICKS - 100


@pytest.mark.parametrize(("scale", "drift"), [(1, 0), (1, 200e-6), (3, -0.01)])
def test_the_fit_finds_offset_and_drift_under_jitter_and_stalls(scale, drift):
    rng = random.Random(1)

    def plant_s(host_s):
        return 77 + scale * (1 + drift) * (host_s - 1000)

    fit = ClockFit(scale, 1000.02, plant_s(1000))
    for n in range(2400):
        sent_s = 1000 + n / 40
        stalled = n % 400 > 360
        fit.observe(sent_s + 0.001 + rng.expovariate(300) + 0.05 * stalled, plant_s(sent_s))
    assert fit.drift == pytest.approx(drift, abs=20e-6)
    assert fit.plant_s(1060.1) == pytest.approx(plant_s(1060.1), abs=0.002 * scale)


def test_the_fit_stays_near_a_device_that_cannot_keep_its_pace():
    fit = ClockFit(10, 0, 0)
    for n in range(1, 500):
        fit.observe(n / 100, n / 20)
        assert fit.plant_s(n / 100) == pytest.approx(n / 20, abs=0.26)
