"""Packs each view of the yard into what has changed since the last one.

Whole views would be nine tenths of a journal. They are for people, so they are rounded too.
"""

from collections.abc import Iterable
from typing import Any

import msgspec
from msgspec.structs import asdict

from controller.core.notices import YardView

Table = dict[str, Any]

_KEYS = {"cuts": "cut", "switches": "switch", "retarders": "retarder", "tracks": "track"}
_COMES_AND_GOES = "cuts"
"""Every row of this table is named each time. Of the others, only those that have changed."""
_DIGITS = {"wagon_hours": 1, "complete_in_s": -1, "free_m": 0, "wind_angle_deg": 0, "fill": 3}
_USUAL_DIGITS = 2


class ViewPacker:
    def __init__(self) -> None:
        self._rows: dict[str, dict[str, tuple[Any, Table]]] = {table: {} for table in _KEYS}

    def pack(self, view: YardView) -> Table:
        fields = asdict(view)
        del fields["t_s"]
        tables = {name: self._changes(name, fields.pop(name)) for name in _KEYS}
        return _rounded(fields) | {name: rows for name, rows in tables.items() if rows}

    def _changes(self, table: str, rows: Iterable[Any]) -> Table:
        before, now, changes = self._rows[table], {}, {}
        for row in rows:
            name = getattr(row, _KEYS[table])
            old_row, old = before.get(name, (None, {_KEYS[table]: name}))
            fields = old if row == old_row else _rounded(asdict(row))
            now[name] = row, fields
            if fields != old or table == _COMES_AND_GOES:
                changes[name] = {k: v for k, v in fields.items() if k not in old or old[k] != v}
        self._rows[table] = now
        return changes


class ViewUnpacker:
    def __init__(self) -> None:
        self._rows: dict[str, dict[str, Table]] = {table: {} for table in _KEYS}

    def unpack(self, t_s: float, packed: Table) -> YardView:
        """Raises `msgspec.ValidationError` for what is no view."""
        fields = packed | {"t_s": t_s}
        for table, key in _KEYS.items():
            before = self._rows[table]
            now = self._rows[table] = {} if table == _COMES_AND_GOES else before
            for name, change in msgspec.convert(packed.get(table, {}), dict[str, Table]).items():
                now[name] = before.get(name, {key: name}) | change
            fields[table] = list(now.values())
        return msgspec.convert(fields, YardView, strict=False)


def _rounded(fields: Table) -> Table:
    return {
        name: round(value, _DIGITS.get(name, _USUAL_DIGITS)) if isinstance(value, float) else value
        for name, value in fields.items()
    }
