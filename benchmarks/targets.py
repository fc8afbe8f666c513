"""The command line of a benchmark whose parts each meet or miss a target."""

import argparse
import sys
from collections.abc import Callable, Sequence

from controller.cli.output import say

Part = Callable[[argparse.Namespace], bool]


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", help="the default is all")
    return parser


def run_parts(parser: argparse.ArgumentParser, parts: Sequence[Part]) -> None:
    options, by_name = parser.parse_args(), {part.__name__: part for part in parts}
    if unknown := set(options.parts) - set(by_name):
        parser.error(f"no part {', '.join(sorted(unknown))}; choose from {', '.join(by_name)}")
    met = {name: by_name[name](options) for name in options.parts or by_name}
    for name, ok in met.items():
        say(f"{name}: {'target met' if ok else 'TARGET MISSED'}")
    sys.exit(0 if all(met.values()) else 1)
