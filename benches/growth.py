"""Inputs that invite quadratic time, each at two sizes."""

import json
from collections.abc import Callable
from datetime import datetime, timedelta
from statistics import median

from common import Bench, Json, header, row

START = "2026-03-02T08:00:00Z"
DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
REPORTS: dict[str, Callable[[int], Json]] = {
    "counts on one work": lambda number: {"type": "work_progress", "work": "a", "quantity_done": number},
    "pauses and resumptions of one work": lambda number: {"type": "work_paused" if number % 2 else "work_resumed", "work": "a"},
    "starts and completions of one piece": lambda number: {"type": "work_completed" if number % 2 else "work_started", "work": "a", "quantity": 1},
    "breakdowns and repairs of one machine": lambda number: {"type": "machine_down" if number % 2 else "machine_up", "machine": "m"},
}


def growth(bench: Bench) -> None:
    header("input", "size", "time", "ten times the size")
    for name, report in REPORTS.items():
        row(name, 2_000, *(f"{many_reports(bench, report, count):.2f} s" for count in (2_000, 20_000)))
    row("shifts a day, for 200 works", 72, *(f"{short_shifts(bench, shifts, 200):.2f} s" for shifts in (72, 720)))
    row("works, with 720 shifts a day", 200, *(f"{short_shifts(bench, 720, works):.2f} s" for works in (200, 2_000)))


def many_reports(bench: Bench, report: Callable[[int], Json], count: int) -> float:
    order = {"id": "A", "quantity": count, "works": [{"id": "a", "resource": "m", "unit_time": 1}]}
    events = [{"type": "work_started", "work": "a"}, *map(report, range(1, count))]
    for minute, event in enumerate(events):
        event |= {"id": minute, "at": (datetime.fromisoformat(START) + timedelta(minutes=minute)).isoformat()}
    (bench.scratch / "plant.json").write_text(json.dumps({"plant": "p", "start": START, "resources": [{"id": "m"}], "orders": [order]}))
    (bench.scratch / "plan.json").write_text(json.dumps({"works": [{"work": "a", "machine": "m", "start": 0, "end": count}]}))
    (bench.scratch / "events.jsonl").write_text("\n".join(map(json.dumps, events)))
    return median(bench.correct(bench.scratch, "--method", "shift").seconds for _ in range(3))


def short_shifts(bench: Bench, shifts: int, works: int) -> float:
    """The machine is open for half of the time."""
    period = 24 * 60 // shifts
    clock = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(0, 24 * 60, period // 2)]
    weekly = [{"days": DAYS, "from": opens, "to": closes} for opens, closes in zip(clock[::2], clock[1::2], strict=True)]
    orders = [{"id": number, "due": 600, "works": [{"id": number, "resource": "m", "time": 30}]} for number in range(works)]
    plant = {"plant": "p", "start": START, "calendars": [{"id": "c", "weekly": weekly}], "resources": [{"id": "m", "calendar": "c"}]}
    path = bench.scratch / "plant.json"
    path.write_text(json.dumps(plant | {"orders": orders}))
    return median(bench.run("plan", path, "--json", "--iterations", 200).seconds for _ in range(3))
