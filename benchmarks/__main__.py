"""`python -m benchmarks [PART…]` measures, and rewrites those tables of docs/results.md."""

import subprocess
import sys
from collections.abc import Callable
from functools import partial

from benchmarks import sorting
from benchmarks.assign import assign
from benchmarks.page import publish
from benchmarks.plan_quality import plan_quality
from benchmarks.policies import gains, policies
from benchmarks.reference import reference
from benchmarks.speed import speed


def _printed_by(module: str, *arguments: str) -> str:
    """For a benchmark that is a program of its own. A missed target is published too."""
    command = [sys.executable, "-m", f"benchmarks.{module}", *arguments]
    lines = subprocess.run(command, stdout=subprocess.PIPE, text=True).stdout.strip().splitlines()
    return "\n".join(["```text", *(line.rstrip() for line in lines), "```"])


PARTS: dict[str, Callable[[], str]] = {
    "headline": sorting.headline,
    "honesty": sorting.honesty,
    "policies": policies,
    "gains": gains,
    "coupling": sorting.coupling,
    "reference": reference,
    "assign": assign,
    "storm": partial(_printed_by, "storm"),
    "quality": plan_quality,
    "speed": speed,
    "link": partial(_printed_by, "link", "load", "noise", "latency", "--seeds", "2"),
    "telemetry": partial(_printed_by, "telemetry"),
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"No part {', '.join(sorted(unknown))}. Choose from {', '.join(PARTS)}.")
    for name in sys.argv[1:] or PARTS:
        markdown = PARTS[name]()
        print(f"{name}\n{markdown}\n", flush=True)
        publish(name, markdown)
