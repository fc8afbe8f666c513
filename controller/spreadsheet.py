"""Cells for CSV files that people open in a spreadsheet."""

_FORMULA_STARTS = ("=", "+", "-", "@")


def safe_cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe. Numbers stay numbers."""
    if isinstance(value, float):
        return round(value, 6)
    if isinstance(value, str) and (
        value.lstrip().startswith(_FORMULA_STARTS) or (value[:1] in "\t\r" and value)
    ):
        return f"'{value}"
    return value
