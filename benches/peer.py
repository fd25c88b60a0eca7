"""CP-SAT on the same bad day, started from the shifted plan. For shops with no calendars or crews."""

import json
from collections import defaultdict
from datetime import datetime
from pathlib import Path

from common import Json
from ortools.sat.python import cp_model


def cost(shop: Path, shifted: Json, seconds: float) -> float:
    """`shifted` is the output of `replan correct --method shift`, which also tells what has started."""
    plant = json.loads((shop / "plant.json").read_text())
    events = [json.loads(line) for line in (shop / "events.jsonl").read_text().splitlines()]
    origin = datetime.fromisoformat(plant["start"])

    def second(moment: str | float) -> int:
        return round((datetime.fromisoformat(moment) - origin).total_seconds() if isinstance(moment, str) else moment * 60)

    rows = {row["work"]: row for row in shifted["works"]}
    machines = {resource["id"]: resource["machines"] for resource in plant["resources"]}
    horizon = 2 * max(second(row["end"]) for row in rows.values())
    model = cp_model.CpModel()
    busy: dict[str, list[cp_model.IntervalVar]] = defaultdict(list)
    taken = [(row["machine"], row["end"]) for row in rows.values() if row["state"] == "running"]
    taken += [(event["machine"], event["until"]) for event in events if event["type"] == "machine_down"]
    for machine, until in taken:
        busy[machine].append(model.new_fixed_size_interval_var(0, second(until), ""))

    def variable(least: int, hint: int) -> cp_model.IntVar:
        made = model.new_int_var(least, horizon, "")
        model.add_hint(made, hint)
        return made

    tardiness = []
    for order in plant["orders"] + [event["order"] for event in events if event["type"] == "order_added"]:
        ends: dict[str, cp_model.IntVar | int] = {}
        for work in order["works"]:
            row = rows[work["id"]]
            if row["state"] != "planned":
                ends[work["id"]] = second(row["end"])
                continue
            start = variable(max(second(shifted["now"]), second(order["release"])), second(row["start"]))
            end = ends[work["id"]] = variable(0, second(row["end"]))
            choices = []
            for choice in machines[work["resource"]]:
                chosen = model.new_bool_var("")
                model.add_hint(chosen, choice["id"] == row["machine"])
                length = int((work["time"] + work["unit_time"] * order["quantity"]) / choice["speed"] * 60 + 0.5)
                busy[choice["id"]].append(model.new_optional_interval_var(start, length, end, chosen, ""))
                choices.append(chosen)
            model.add_exactly_one(choices)
            for earlier in work["after"]:
                model.add(start >= ends[earlier])
        due = second(order["due"])
        late = variable(0, max(0, *(second(rows[work]["end"]) - due for work in ends)))
        for work_end in ends.values():
            model.add(late >= work_end - due)
        tardiness.append(round(order["weight"]) * late)
    for intervals in busy.values():
        model.add_no_overlap(intervals)
    model.minimize(sum(tardiness))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solved = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return float(min(solver.objective_value / 60, shifted["cost"]) if solved else shifted["cost"])
