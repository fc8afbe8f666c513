"""The tables and the verdict of `humpctl study push-speed`."""

from typing import Any

from controller.cli.output import print_table, say

_ROW_EVERY_MPS = 0.2
_PLACES_SHOWN = 5
_CHECKED = {"misrouted_cuts": "misroutes", "catch_ups": "catch-ups"}
_LEAST_SHOWN = 1e-7
"""Below this a figure says more about the normal curve's tail than about a hump."""


def print_study(result: dict[str, Any]) -> None:
    checks = {check["push_speed_mps"]: check for check in result["checks"]}
    _print_curve(result, {speed: check["planned_anew"] for speed, check in checks.items()})
    loops = {speed: check["closed_loop"] for speed, check in checks.items() if check["closed_loop"]}
    if loops:
        _print_closed_loop(loops)
    if result["shares"]:
        _print_shares(result)
    say(_verdict(result))
    say(_meaning(result))
    if loops:
        say(_agreement(loops))


def _some(names: list[str]) -> str:
    return ", ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} like it"


def _small(value: float) -> str:
    return f"{value:.2g}" if value >= _LEAST_SHOWN else f"< {_LEAST_SHOWN:g}"


def _print_curve(result: dict[str, Any], anew: dict[float, dict[str, float]]) -> None:
    rows, named = [], {*anew, result["fastest_push_mps"]}
    for point in result["curve"]:
        speed_mps = point["push_speed_mps"]
        if speed_mps in named or round(speed_mps / _ROW_EVERY_MPS, 6).is_integer():
            row: list[str | None] = [f"{speed_mps:.2f}", f"{point['wagons_per_hour']:.0f}"]
            for key in ("risk_per_cut", "misroutes_per_cut"):
                row += [
                    _small(point[key]),
                    _small(anew[speed_mps][key]) if speed_mps in anew else None,
                ]
            rows.append(row)
    print_table(
        "{cuts} cuts in {trains} trains on {hump}, planned by {policy} "
        "at {planned_at_mps:g} m/s".format(**result),
        ["push, m/s", "wagons/h", "risk/cut", "planned anew", "misroutes/cut", "planned anew"],
        rows,
    )


def _print_closed_loop(loops: dict[float, dict[str, Any]]) -> None:
    texts = [("cuts", "{cuts}")]
    for key, name in _CHECKED.items():
        texts += [
            (name, f"{{{key}[count]}}"),
            ("  the curve expects", f"{{{key}[expected]:.2f}}"),
            ("  per cut, 95 % interval", f"{{{key}[low]:.4f}} to {{{key}[high]:.4f}}"),
        ]
    texts += {
        "misroutes that the controller expected": "{predicted_misroutes:.2f}",
        "side collisions": "{side_collisions}",
        "entries too fast": "{overspeed_entries}",
        "stalls": "{stalls}",
        "push stops": "{push_stops}",
        "unfinished trains": "{unfinished_trains}",
    }.items()
    rows = [[name, *(text.format(**each) for each in loops.values())] for name, text in texts]
    rows.append(["wagons/h", *(f"{each['wagons_per_hour'] or 0:.0f}" for each in loops.values())])
    print_table(
        "The closed loop on the first {trains} of those trains".format(
            **next(iter(loops.values()))
        ),
        ["push, m/s", *(f"{speed_mps:.2f}" for speed_mps in loops)],
        rows,
    )


def _print_shares(result: dict[str, Any]) -> None:
    at_mps = result["fastest_push_mps"] or result["curve"][0]["push_speed_mps"]
    print_table(
        f"Where the risk lies at {at_mps:g} m/s",
        ["elements", "from the crest, m", "mostly a", "share"],
        (
            [_some(each["elements"]), f"{each['at_m']:g}", each["kind"], f"{each['share']:.0%}"]
            for each in result["shares"][:_PLACES_SHOWN]
        ),
    )


def _verdict(result: dict[str, Any]) -> str:
    budget, fastest_mps = f"{result['risk_budget']:g} wagons a cut", result["fastest_push_mps"]
    if result["limiting_element"] is None:
        limit = "That is the hump's top speed: no element limits it."
    else:
        worst = result["shares"][0]
        limit = (
            f"The limit is a {worst['kind']} at {_some(worst['elements'])}, "
            f"with {worst['share']:.0%} of the risk."
        )
    if fastest_mps is None:
        return f"Even the slowest push risks more than {budget}. {limit}"
    low, high = (f"{speed:g}" if speed else "none" for speed in result["fastest_push_interval_mps"])
    spread = f" (95 %: {low} to {high})" if low != high else ""
    return (
        f"The fastest push for a risk of {budget} is {fastest_mps:g} m/s{spread}, "
        f"for {result['wagons_per_hour']:.0f} wagons an hour. {limit}"
    )


def _meaning(result: dict[str, Any]) -> str:
    kept = "running times" if result["policy"] == "table" else "modes and running times"
    return (
        f"The curve keeps the {kept} of {result['planned_at_mps']:g} m/s. "
        "Far from that speed, read the points planned anew."
    )


def _agreement(loops: dict[float, dict[str, Any]]) -> str:
    if any(loop["unfinished_trains"] for loop in loops.values()):
        return "A train stopped for good in the closed loop, so its counts cannot check the curve."
    odd: dict[str, list[str]] = {}
    for speed_mps, loop in loops.items():
        for key, name in _CHECKED.items():
            found, rate = loop[key], loop[key]["expected"] / max(loop["cuts"], 1)
            if not found["low"] - _LEAST_SHOWN <= rate <= found["high"]:
                way = "fewer" if rate > found["high"] else "more"
                odd.setdefault(f"{way} {name}", []).append(f"{speed_mps:g}")
    if odd:
        findings = "; ".join(f"{what} at {', '.join(speeds)} m/s" for what, speeds in odd.items())
        return f"Beware: against the curve, the closed loop has {findings}."
    if any(loop[key]["count"] for loop in loops.values() for key in _CHECKED):
        return "The curve lies within the closed loop's intervals. More --check-trains narrow them."
    bound = max(loop["misrouted_cuts"]["high"] for loop in loops.values())
    return (
        f"No cut misrouted or caught up, which shows only rates below {bound:.2g}. "
        "A lower one rests on the model, or on more --check-trains."
    )
