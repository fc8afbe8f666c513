"""A simulated day through the inbox, with `kill -9` an hour before its end.

python -m benchmarks.day [--hours 24] [--seed 13000] [--keep DIR]

It runs `humpctl run` as a user would: lists go into a folder, and orders to the console.
The journal first rolls over after half an hour, and memory is judged from 6 hours on.
"""

import argparse
import contextlib
import itertools
import math
import os
import queue
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import get_args

from benchmarks.campaigns import SEED
from config.conditions import load_conditions
from config.hump import load_hump
from config.train import Train, cut_id
from config.wagons import load_catalogue
from controller.core.notices import CutArrived, Mode, TrainStarted
from controller.core.supervision.faults import OUT_OF_SERVICE
from controller.journal.reader import JournalReader
from controller.journal.records import End, RefereeOutcome
from controller.runtime.loop import Step
from sim_hw.traffic import random_trains

_LISTS_AHEAD = 3
_TRAIN_H = 0.15
_RELEASES_BEFORE_KILL = 15
_PATIENCE_S = 4.0
_GIVE_UP_S = 600.0
_WARM_HOURS = 4
_FLAT_MB, _JOURNAL_MB, _RESUME_S = 10.0, 100.0, 10.0
_LINE = re.compile(r" *(\d+):(\d\d)  (.*)")
_TRAIN = re.compile(r"train (\d+), ")
_RELEASE = " off to track "
_LISTED_ALARM = re.compile(r" +(\S+) \((?:raised|acknowledged)\), ")


class Office:
    """Keeps a few lists waiting, so that the hump is never idle."""

    def __init__(self, inbox: Path, seed: int) -> None:
        self.sent: list[Train] = []
        self._inbox = inbox
        hump, mild = load_hump("hump32"), load_conditions("mild")
        self._trains = random_trains(hump, load_catalogue(), mild, seed)
        inbox.mkdir(parents=True)

    def send_up_to(self, number: int) -> None:
        while len(self.sent) < number:
            self.sent.append(train := next(self._trains))
            rows = (
                f"{w.number},{w.type},{w.mass_t},{c.track}\n" for c in train.cuts for w in c.wagons
            )
            path = self._inbox / f"{len(self.sent):04}.csv"
            path.write_text("wagon,type,mass_t,track\n" + "".join(rows))


class Run:
    """The command, and an operator who puts right whatever has stopped the hump."""

    def __init__(self, folder: Path, options: str) -> None:
        command = [sys.executable, "-m", "controller", "run", "--inbox", "inbox", "--console"]
        # As in an installed humpctl, Python keeps its bytecode, whatever this shell has set.
        environment = os.environ | {
            "PYTHONDONTWRITEBYTECODE": "",
            "PYTHONPYCACHEPREFIX": str(folder.resolve() / "bytecode"),
            "PYTHONPATH": str(folder.resolve() / "source"),
        }
        self.warnings: list[str] = []
        self.started_s = self._released_s = time.perf_counter()
        self.process = subprocess.Popen(
            [*command, *options.split()], cwd=folder, env=environment, text=True, bufsize=1,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        )  # fmt: skip
        self._lines = queue.Queue[str]()
        self._mode, self._stands = "none", False
        threading.Thread(target=self._read, daemon=True).start()

    def lines(self) -> Iterator[tuple[float, str]]:
        """The commentary, each line with its hour."""
        while line := self._next_line():
            if found := _LINE.match(line):
                self._note(found[3])
                yield int(found[1]) / 60 + int(found[2]) / 3600, found[3]
            elif alarm := _LISTED_ALARM.match(line):
                self._deal_with(alarm[1])
            elif (
                line.startswith(("warning", "error", "Traceback", "The run ended"))
                and "is cut short" not in line
            ):
                self.warnings.append(line.strip())

    def order(self, text: str) -> None:
        with contextlib.suppress(BrokenPipeError):
            print(text, file=self.process.stdin, flush=True)

    def resident_mb(self) -> float:
        pages = int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 2**20

    def cpu_s(self) -> float:
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def _read(self) -> None:
        for line in itertools.chain(self.process.stdout or (), [""]):
            self._lines.put(line)

    def _next_line(self) -> str:
        while time.perf_counter() < self._released_s + _GIVE_UP_S:
            try:
                return self._lines.get(timeout=_PATIENCE_S)
            except queue.Empty:
                if self._stands:
                    self.order("engine\nresume\nalarms")
        print(f"No cut has left the crest for {_GIVE_UP_S:.0f} s. The last mode: {self._mode}")
        raise SystemExit(1)

    def _note(self, text: str) -> None:
        if _RELEASE in text:
            self._released_s = time.perf_counter()
        elif text.startswith("ALARM"):
            print(text, file=sys.stderr)
        elif (word := text.partition(":")[0]) in get_args(Mode):
            self._mode, self._stands = text, word in ("held", "stopped")
            if self._stands:
                print(text, file=sys.stderr)
        elif _TRAIN.match(text):
            self.order("alarms")  # The list also has those from before the kill.

    def _deal_with(self, alarm: str) -> None:
        kind, _, subject = alarm.partition(":")
        self.order(f"mended {subject}" if kind in OUT_OF_SERVICE else f"ack {alarm}")


def _copy_source(to: Path) -> None:
    """Only the build that wrote an image loads it, so an edit during the day must not count."""
    root = Path(__file__).parents[1]
    for package in ("config", "controller", "drivers", "sim_hw"):
        shutil.copytree(root / package, to / package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(root / "_humpctl_start.py", to)


def _journal_mb(folder: Path, files: str = "day.*") -> float:
    return sum(path.stat().st_size for path in folder.glob(files)) / 1e6


def _until_killed(folder: Path, office: Office, hour: float, seed: int) -> list[float]:
    """Gives the least memory in each hour. An image needs more for a moment."""
    run = Run(folder, f"--journal day.jsonl --push-speed 2.5 --speed max --seed {seed}")
    memory_mb: dict[int, float] = {}
    releases = 0
    try:
        for now_h, text in run.lines():
            if _RELEASE in text:
                releases += 1
                memory_mb[int(now_h)] = min(run.resident_mb(), memory_mb.get(int(now_h), math.inf))
            elif train := _TRAIN.match(text):
                office.send_up_to(int(train[1]) + _LISTS_AHEAD)
                print(
                    f"{now_h:.2f} h: {run.resident_mb():.0f} MB resident, "
                    f"{_journal_mb(folder):.1f} MB of journal, {run.cpu_s():.0f} s of CPU",
                    file=sys.stderr,
                )
                releases = 0
            if now_h >= hour and releases == _RELEASES_BEFORE_KILL:
                print(f"killed at hour {now_h:.2f}, as its train's cut {releases} left the crest")
                return list(memory_mb.values())
    finally:
        run.process.kill()
        run.process.wait()
    raise SystemExit(f"The run ended by itself. {' '.join(run.warnings)}")


def _resumed(folder: Path, office: Office, hours: float) -> dict[str, bool]:
    run, took_s, finishing = Run(folder, "--resume day.jsonl --go --speed max"), 0.0, False
    try:
        for now_h, text in run.lines():
            if not took_s:
                took_s = time.perf_counter() - run.started_s
                print(
                    f"from the command to its first step: {took_s:.1f} s, with "
                    f"{run.cpu_s():.1f} s of CPU, at a load of {os.getloadavg()[0]:.1f}"
                )
            if (train := _TRAIN.match(text)) and not finishing:
                if finishing := now_h > hours - _LISTS_AHEAD * _TRAIN_H:
                    run.order("finish")
                else:
                    office.send_up_to(int(train[1]) + _LISTS_AHEAD)
        status = run.process.wait()
    finally:
        run.process.kill()
    print(f"exit status: {status}; warnings: {' '.join(run.warnings) or 'none'}")
    return {"resume": 0 < took_s <= _RESUME_S, "clean end": not (status or run.warnings)}


def _books_are_whole(path: Path, sent: list[Train]) -> bool:
    """Reads the whole journal, and holds the controller's books against the referee's."""
    started: list[list[str]] = []
    booked: dict[str, str] = {}
    true: dict[str, str | None] = {}
    summary, end_s = dict[str, object](), 0.0
    for entry in (journal := JournalReader(path)):
        if isinstance(entry, RefereeOutcome):
            true[entry.cut] = entry.final_track
        elif isinstance(entry, End):
            summary = entry.summary
        elif isinstance(entry, Step):
            end_s = entry.now_s
            for notice in entry.notices:
                if isinstance(notice, TrainStarted):
                    started.append([wagon.number for cut in notice.cuts for wagon in cut.wagons])
                elif isinstance(notice, CutArrived):
                    booked[notice.cut] = notice.track
    once = started == [[wagon.number for wagon in train.wagons] for train in sent]
    cuts = [cut_id(n, k + 1) for n, train in enumerate(sent, 1) for k in range(len(train.cuts))]
    amiss = [cut for cut in cuts if cut not in booked or booked[cut] != true.get(cut)]
    agreed = len(cuts) - len(amiss)
    wagons = sum(len(train.wagons) for train in sent)
    print(f"{len(sent)} lists in {end_s / 3600:.2f} hours; each humped once and in turn: {once}")
    print(f"wagons listed: {wagons}; counted by the referee: {summary.get('wagons')}")
    print(f"cuts booked on the track where the referee found them: {agreed} of {len(cuts)}")
    for cut in amiss[:10]:
        print(f"cut {cut}: booked on {booked.get(cut)}, found on {true.get(cut)}")
    for warning in journal.warnings():
        print(warning)
    whole = once and agreed == len(cuts) and summary.get("wagons") == wagons
    return whole and not journal.warnings()


def day(folder: Path, hours: float, seed: int) -> dict[str, bool]:
    office = Office(folder / "inbox", seed)
    office.send_up_to(_LISTS_AHEAD)
    _copy_source(folder / "source")
    memory_mb = _until_killed(folder, office, hours * 23 / 24, seed)
    met = {}
    if warm_mb := memory_mb[_WARM_HOURS:-1]:  # The last hour has only a train or two.
        growth_mb = max(warm_mb) - warm_mb[0]
        print("resident memory by the hour, MB:", *(f"{mb:.0f}" for mb in memory_mb))
        print(f"growth after hour {_WARM_HOURS}: {growth_mb:.1f} MB")
        met["memory"] = growth_mb < _FLAT_MB
    met |= _resumed(folder, office, hours)
    total_mb, packed_mb = _journal_mb(folder), _journal_mb(folder, "day.*.bz2")
    print(
        f"journal: {total_mb:.1f} MB, of which {packed_mb:.1f} MB are closed parts "
        f"({packed_mb / len(office.sent):.2f} MB a train)"
    )
    if hours >= 24:
        met["size"] = total_mb <= _JOURNAL_MB
    return met | {"books": _books_are_whole(folder / "day.2.jsonl", office.sent)}


def main() -> bool:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--hours", type=float, default=24.0)
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--keep", type=Path, help="a new folder for the files")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        met = day(options.keep or Path(scratch), options.hours, options.seed)
    for name, ok in met.items():
        print(f"{name}: {'target met' if ok else 'TARGET MISSED'}")
    return all(met.values())


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
