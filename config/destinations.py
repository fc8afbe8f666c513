"""Which track each destination has, for hump lists that name destinations."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from config.errors import Problem, refuse
from config.files import unwritable
from config.hump import Hump
from config.spelling import Names, name_key
from config.toml_file import Name, Section, load_toml

MAX_DESTINATIONS = 10_000


class _File(Section):
    format: Literal[1]
    tracks: Annotated[dict[Name, Name], Field(min_length=1, max_length=MAX_DESTINATIONS)]


def load_destinations(path: str | Path, hump: Hump) -> dict[str, str]:
    """The track of each destination. Several destinations may share one."""
    written = load_toml(Path(path), _File).tracks
    tracks = Names(hump.routes)
    refuse(_problems(written, tracks, str(path)))
    return {name: tracks.find(track) or track for name, track in written.items()}


def _problems(written: Mapping[str, str], tracks: Names, source: str) -> Iterator[Problem]:
    spellings: dict[str, str] = {}
    for name, track in written.items():
        place = f"tracks.{name}"
        if tracks.find(track) is None:
            yield Problem(source, place, f"unknown track {track!r}", tracks.suggest(track))
        if (first := spellings.setdefault(name_key(name), name)) != name:
            yield Problem(source, place, f"is the same destination as {first!r}", "Keep one.")


def save_destinations(path: Path, mapping: Mapping[str, str]) -> None:
    lines = ["# The track of each destination, for --destinations.", "format = 1", "", "[tracks]"]
    lines += [f"{_quoted(name)} = {_quoted(track)}" for name, track in mapping.items()]
    try:
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    except OSError as error:
        raise unwritable(path, error) from None


def _quoted(text: str) -> str:
    # JSON's escapes are valid in a TOML string.
    return json.dumps(text, ensure_ascii=False)
