"""`humpctl init`: files to start one's own yard from."""

import os
import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument

from config.bundled import DATA
from config.errors import Problem, refuse
from config.files import unwritable
from controller.cli.output import say


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="It is created if need be.")],
) -> None:
    """Write example files to edit into your own yard. Nothing is overwritten.

    Example: humpctl init my-yard
    """
    copies = {folder / file.name: file for file in sorted((DATA / "starter").iterdir())}
    refuse(
        Problem(str(path), "", "exists already", "Move it away, or choose another folder.")
        for path in copies
        if os.path.lexists(path)
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, original in copies.items():
            with path.open("xb") as file:
                file.write(original.read_bytes())
            say(f"Wrote {path}")
    except OSError as error:
        raise unwritable(folder, error) from None
    say("Next:")
    say(f"  cd {shlex.quote(str(folder))}")
    say("  humpctl check --hump hump.toml --train train.csv --plot hump.png")
    say("  humpctl run --hump hump.toml --train train.csv")
