"""Every topic is `hump/<hump>/<group>/<kind>/<subject>`, whatever the names hold."""

from functools import lru_cache
from typing import Literal, NamedTuple
from urllib.parse import quote, unquote

Group = Literal["state", "event", "command"]

WHOLE = "yard"
"""The subject of a kind that has only one."""


class Topic(NamedTuple):
    hump: str
    group: str
    kind: str
    subject: str

    def __str__(self) -> str:
        return f"hump/{escape(self.hump)}/{self.group}/{escape(self.kind)}/{escape(self.subject)}"


def parse_topic(text: str) -> Topic | None:
    root, *levels = text.split("/")
    return Topic(*map(unquote, levels)) if root == "hump" and len(levels) == 4 else None


def topic_filter(hump: str | None, group: Group) -> str:
    """All of a group, for one hump or for any."""
    return f"hump/{'+' if hump is None else escape(hump)}/{group}/+/+"


@lru_cache(maxsize=4096)
def escape(name: str) -> str:
    """Percent-encodes what MQTT reserves or forbids. Letters of any alphabet stay readable."""
    return "".join(
        quote(c, safe="", errors="replace") if c in "/+#% " or not c.isprintable() else c
        for c in name
    )
