"""A campaign's cuts as CSV rows."""

import csv
from typing import TextIO

from config.hump import POSITION_KINDS
from controller.spreadsheet import safe_cell
from controller.trials.campaign.runner import Finished
from sim_hw.referee import CutOutcome

_OUTCOME = [name for name in CutOutcome.__struct_fields__ if name not in ("cut", "positions")]
_PASSAGE = ("entry_mps", "target_mps", "exit_mps", "braked")
_HEADER = [
    *("policy", "train", "cut", *_OUTCOME, "misroute_chance", "hard_coupling_chance"),
    *(f"{kind}_{name}" for kind in POSITION_KINDS for name in _PASSAGE),
]


class RowWriter:
    def __init__(self, file: TextIO) -> None:
        self._writer = csv.writer(file)
        self._writer.writerow(_HEADER)

    def __call__(self, finished: Finished) -> None:
        for cut in sorted(finished.result.cuts, key=lambda cut: (cut.train, cut.outcome.release_s)):
            outcome, intent = cut.outcome, cut.intent
            row = [finished.name, finished.first_train + cut.train, outcome.cut.partition(".")[2]]
            row += [getattr(outcome, name) for name in _OUTCOME]
            row += [intent.misroute_chance, intent.hard_coupling_chance]
            passed = {position.kind: position for position in outcome.positions}
            for kind in POSITION_KINDS:
                p, target_mps = passed.get(kind), intent.targets_mps.get(kind)
                row += [p.entry_mps, target_mps, p.exit_mps, p.braked] if p else [None] * 4
            self._writer.writerow(map(safe_cell, row))
