"""`humpctl rig` and `humpctl run`, each in its own process."""

import contextlib
import json
import signal
import subprocess
import sys

import pytest

from drivers.commands import TakeControl
from drivers.serial_driver import SerialDriver
from tests.support.link import link_is, receive_until

LIST = "wagon,type,mass_t,track\nA1,gondola,80,1\nA2,box,30,9\nA3,box,60,9\n"
FILES = ("--hump", "hump11", "--train", "short.csv")


@pytest.fixture
def start_rig(tmp_path):
    (tmp_path / "short.csv").write_text(LIST)
    with contextlib.ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "controller", "rig", *FILES, "--json", *arguments]
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
            rig = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, **pipes))
            stack.callback(rig.kill)
            return rig, next(line for line in rig.stderr if "Waiting" in line).split()[-1]

        yield start


def test_they_sort_a_train_over_a_pty_and_both_end(start_rig, humpctl):
    rig, pty = start_rig("--speed", "20", "--watchdog", "20")
    run = humpctl("run", *FILES, "--link", pty, "--json")
    printed, complaints = rig.communicate(timeout=60)
    assert (run.returncode, rig.returncode) == (0, 0), run.stderr + complaints
    refereed, observed = json.loads(printed), json.loads(run.stdout)
    assert (refereed["wagons"], refereed["cuts"], refereed["misrouted_cuts"]) == (3, 2, 0)
    assert (observed["wagons"], observed["source"]) == (3, "controller")


async def test_it_ends_by_itself_when_its_controller_is_gone(start_rig, hump11):
    rig, url = start_rig("--listen", "socket://127.0.0.1:0", "--watchdog", "1", "--patience", "0.1")
    async with SerialDriver(url, hump11) as driver:
        await receive_until(driver, link_is("up"))
        driver.send([TakeControl()])
        printed, complaints = rig.communicate(timeout=60)
    assert (rig.returncode, json.loads(printed)["wagons"]) == (1, 0)
    assert "0 of 3 wagons. The controller was lost" in complaints


def test_ctrl_c_ends_it_with_a_summary(start_rig):
    rig, _ = start_rig()
    rig.send_signal(signal.SIGINT)
    printed, complaints = rig.communicate(timeout=60)
    assert (rig.returncode, json.loads(printed)["source"]) == (1, "referee")
    assert "interrupted" in complaints


def test_a_speed_that_is_no_number_is_bad_input(humpctl):
    done = humpctl("rig", "--train", "small", "--speed", "nan")
    assert (done.returncode, done.stdout, "--speed" in done.stderr) == (2, "", True)
