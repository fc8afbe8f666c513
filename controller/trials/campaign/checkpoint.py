"""Keeps a campaign's finished shifts until it ends, so that the same command resumes it."""

import contextlib
import hashlib
import os
import shutil
from functools import cache
from pathlib import Path

import msgspec
import platformdirs

from controller.trials.campaign.shift import Shift, ShiftResult


class Checkpoint:
    """A shift is filed under all that decides its result, the program's own code included."""

    def __init__(self, shifts_of: Shift, campaign: str) -> None:
        setup = shifts_of.setup
        source = Path(setup.settings.planning.policy.rpartition(":")[0])
        parts = [
            _code_digest(),
            campaign.encode(),
            source.read_bytes() if source.is_file() else b"",
            msgspec.json.encode((setup.calibration, shifts_of.track_weights)),
            *(
                model.model_dump_json().encode()
                for model in (
                    setup.hump.file,
                    setup.catalogue,
                    setup.settings,
                    shifts_of.conditions,
                )
            ),
        ]
        name = hashlib.sha256(b"\0".join(parts)).hexdigest()[:24]
        self._folder = platformdirs.user_cache_path("humpctl") / "campaigns" / name

    def load(self, shift: Shift) -> ShiftResult | None:
        try:
            return msgspec.json.decode(self._path(shift).read_bytes(), type=ShiftResult)
        except (OSError, msgspec.DecodeError):
            return None

    def save(self, shift: Shift, result: ShiftResult) -> None:
        # Without room for it the campaign still runs; it only cannot resume.
        with contextlib.suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            draft = self._folder / f"{os.getpid()}.new"
            draft.write_bytes(msgspec.json.encode(result))
            draft.replace(self._path(shift))

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _path(self, shift: Shift) -> Path:
        return self._folder / f"{shift.seed}-{shift.trains}.json"


@cache
def _code_digest() -> bytes:
    root, digest = Path(__file__).parents[3], hashlib.sha256()
    for package in ("config", "controller", "drivers", "sim_hw"):
        for path in sorted((root / package).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.digest()
