"""Writes measured tables into docs/results.md, each between its two markers."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def publish(part: str, markdown: str) -> None:
    page = DOCS / "results.md"
    block = re.compile(rf"(<!-- {part} -->\n).*?(<!-- end -->)", re.DOTALL)
    text, found = block.subn(lambda m: f"{m[1]}{markdown}\n{m[2]}", page.read_text("utf-8"))
    if not found:
        raise SystemExit(f"{page} has no place for {part}.")
    page.write_text(text, "utf-8")
