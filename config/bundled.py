"""Finds a file by its path, or by the name of one that ships with humpctl."""

from pathlib import Path

from config.errors import InputError, Problem, suggest

DATA = Path(__file__).parent / "data"


def locate(name: str | Path, folder: str, suffix: str) -> Path:
    """The user's file if there is one by that name, else the bundled one in `folder`."""
    path = Path(name)
    try:
        is_folder = path.is_dir()
    except OSError:
        return path  # Reading it will say what is wrong.
    if path.exists() and not is_folder:
        return path
    bundled = {file.stem: file for file in sorted((DATA / folder).glob(f"*{suffix}"))}
    if found := bundled.get(str(name).removesuffix(suffix)):
        return found
    fault = "is a folder, not a file" if is_folder else "no such file or bundled name"
    raise InputError(
        Problem(str(name), "", fault, f"Check the path. {suggest(path.stem, bundled)}")
    )
