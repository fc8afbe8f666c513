"""What holds for every command, whichever there are."""

import re
import shlex
import subprocess
import sys
from typing import get_args, get_type_hints
from unittest.mock import patch

import pytest
from typer.core import TyperCommand
from typer.main import get_command

from controller.cli.main import app
from tests.support.cli import run_in

HEAVY = {
    "aiohttp",
    "asyncio",
    "matplotlib",
    "msgspec",
    "numba",
    "numpy",
    "pydantic",
    "rich",
    "scipy",
}


def walk(command, words=""):
    yield words, command
    for name, child in getattr(command, "commands", {}).items():
        yield from walk(child, f"{words} {name}".strip())


def holds_floats(annotation):
    return annotation is float or any(map(holds_floats, get_args(annotation)))


def examples(command):
    paragraphs = re.findall(r"Examples?:(.+?)(?:\n\n|\Z)", command.help, re.DOTALL)
    return [" ".join(line.split()) for text in paragraphs for line in text.split("humpctl ")[1:]]


COMMANDS = dict(walk(get_command(app)))
FLOAT_OPTIONS = [
    (words, option.opts[0])
    for words, command in COMMANDS.items()
    for option in command.params
    if holds_floats(get_type_hints(command.callback).get(option.name))
]


@pytest.fixture
def parse(tmp_path):
    """Takes a command line up to the command's own code, and gives the command that it reached."""

    def run(line):
        with patch.object(TyperCommand, "invoke") as invoke:
            done = run_in(tmp_path, line)
        return done, invoke.call_args and invoke.call_args.args[0].command_path

    return run


@pytest.mark.parametrize("words", COMMANDS)
def test_the_help_has_an_example_that_parses(tmp_path, parse, words):
    assert "Example" in run_in(tmp_path, f"{words} --help").stdout
    assert examples(COMMANDS[words])
    for example in examples(COMMANDS[words]):
        done, reached = parse(example)
        assert (done.status, done.stderr) == (0, "")
        assert reached.startswith(f"humpctl {words}")


@pytest.mark.parametrize(("words", "option"), FLOAT_OPTIONS)
def test_no_option_takes_nan_or_infinity(parse, words, option):
    for value in ("nan", "inf", "-1e999"):
        done, reached = parse(f"{examples(COMMANDS[words])[0]} {option}={value}")
        assert (done.status, reached) == (2, None)
        assert option in done.stderr


def test_options_with_and_without_bounds_are_tried():
    assert {("plan", "--wind"), ("run", "--risk-budget")} <= set(FLOAT_OPTIONS)


def imported_by(tmp_path, *lines):
    script = (
        "import sys\nfrom controller.cli.main import app\n"
        f"for line in {[shlex.split(line) for line in lines]}: app(line, standalone_mode=False)\n"
        "print(*sys.modules, file=sys.stderr)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    return done.stdout, {name.partition(".")[0] for name in done.stderr.split()}


def test_help_and_version_import_nothing_heavy(tmp_path):
    said, imported = imported_by(tmp_path, "--version", *(f"{w} --help" for w in COMMANDS))
    assert re.match(r"humpctl \d+\.\d+", said) and said.count("Usage:") == len(COMMANDS)
    assert "typer" in imported and not imported & HEAVY


def test_a_command_without_kernels_does_not_load_numba(tmp_path):
    said, imported = imported_by(tmp_path, "check --train small --conditions mild --json")
    assert '"cuts": 22' in said and "numba" not in imported


def test_roll_takes_one_list(tmp_path):
    done = run_in(tmp_path, "roll --train a.csv b.csv")
    assert (done.status, done.stderr) == (2, "error: --train: names 2 lists. Give one.\n")
