"""The search against optima that CP-SAT has proven, on small random plants with materials, overlap, loads or shifts."""

import json
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, count
from random import Random
from statistics import mean

from common import Bench, Json, header, row
from ortools.sat.python import cp_model

PLANTS = 30
ORDERS = 6
WORKS_IN_ORDER = 3
SEARCH_SECONDS = 0.2
PROOF_SECONDS = 20
# Every time in these plants is a multiple of this many minutes, which keeps the model small.
STEP = 5
HORIZON = 4 * 1440 // STEP
DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
# Each with its hours. The plant starts with the first.
SHIFTS = {"early": (8, 12), "late": (12, 18)}
# A need of 0.5 is one of these parts.
PARTS_OF_A_PERSON = 2


def plain_plant(rng: Random) -> Json:
    resources = [{"id": name, "machines": rng.choice([1, 1, 2])} for name in ("saw", "mill", "oven", "bench")]
    orders = []
    for number in range(ORDERS):
        quantity = rng.randint(2, 8)
        works: list[Json] = []
        for step, resource in enumerate(rng.sample(resources, WORKS_IN_ORDER)):
            times = {"time": STEP * rng.randint(0, 4), "unit_time": STEP * rng.randint(1, 3)}
            works.append({"id": f"{number}/{step}", "resource": resource["id"], "after": [work["id"] for work in works[-1:]], **times})
        own_minutes = sum(work["time"] + work["unit_time"] * quantity for work in works)
        due = STEP * round(own_minutes * rng.uniform(0.5, 1.2) / STEP)
        release = STEP * rng.choice([0, rng.randint(0, 12)])
        orders.append({"id": str(number), "quantity": quantity, "weight": rng.randint(1, 4), "release": release, "due": due, "works": works})
    return {"plant": "small", "start": "2026-03-02T08:00:00Z", "resources": resources, "orders": orders}


def works_of(plant: Json) -> list[tuple[Json, Json]]:
    return [(order, work) for order in plant["orders"] for work in order["works"]]


def add_materials(plant: Json, rng: Random) -> None:
    """Every order needs steel, which comes in three parts. Two make gears, and two others fit them."""
    orders = plant["orders"]
    for order in orders:
        order["works"][0]["consumes"] = {"steel": 1}
    for order in orders[:2]:
        order["works"][-1]["produces"] = {"gear": 4}
    for order in orders[-2:]:
        order["works"][rng.randint(1, 2)]["consumes"] = {"gear": 1}
    third = -(-sum(order["quantity"] for order in orders) // 3)
    receipts = [{"id": number, "at": STEP * rng.randint(6, 60), "quantity": third} for number in (1, 2)]
    lead_time = rng.choice([None, STEP * rng.randint(20, 60)])
    plant["materials"] = [{"id": "steel", "stock": third, "receipts": receipts, "lead_time": lead_time}, {"id": "gear", "stock": rng.randint(0, 5)}]


def add_overlap(plant: Json, rng: Random) -> None:
    for _, work in works_of(plant):
        work["lag"] = STEP * rng.choice([0, 0, 1])
        if rng.random() < 0.7:
            work["transfer"] = rng.randint(1, 3)


def add_loads(plant: Json, rng: Random) -> None:
    next(resource for resource in plant["resources"] if resource["id"] == "oven")["capacity"] = rng.randint(8, 16)
    for order in plant["orders"]:
        order["works"][rng.randrange(WORKS_IN_ORDER)]["resource"] = "oven"
    for _, work in works_of(plant):
        if work["resource"] == "oven":
            work |= {"time": STEP * rng.randint(8, 24), "unit_time": 0, "family": rng.choice("aab")}


def add_people(plant: Json, rng: Random) -> None:
    plant["calendars"] = [{"id": name, "weekly": [{"days": DAYS, "from": f"{first:02}:00", "to": f"{last:02}:00"}]} for name, (first, last) in SHIFTS.items()]
    plant["crews"] = [{"id": "hands", "shifts": [{"calendar": "early", "size": 2}, {"calendar": "late", "size": 1}]}]
    for _, work in works_of(plant):
        work["needs"] = {"hands": rng.choice([0, 0.5, 0.5, 1, 1])}


FEATURES: dict[str, Callable[[Json, Random], None]] = {"materials": add_materials, "overlap": add_overlap, "loads": add_loads, "people": add_people}


@dataclass
class Placed:
    """One work in the model, with times in steps."""

    quantity: int
    work: Json
    start: cp_model.IntVar
    length: cp_model.IntVar
    end: cp_model.IntVar
    interval: cp_model.IntervalVar
    on_machine: dict[str, cp_model.IntVar]

    def steps_for(self, pieces: int) -> int:
        return int(self.work["time"] + self.work["unit_time"] * pieces) // STEP


def people_at(plant: Json, step: int) -> int:
    hour = (SHIFTS["early"][0] + step * STEP / 60) % 24
    return sum(shift["size"] for shift in plant["crews"][0]["shifts"] if SHIFTS[shift["calendar"]][0] <= hour < SHIFTS[shift["calendar"]][1])


def place_works(model: cp_model.CpModel, plant: Json) -> dict[str, Placed]:
    resources = {resource["id"]: resource for resource in plant["resources"]}
    placed = {}
    for order, work in works_of(plant):
        resource = resources[work["resource"]]
        start, length, end = (model.new_int_var(least, HORIZON, "") for least in (order["release"] // STEP, 0, 0))
        machines = {f"{resource['id']}-{number}": model.new_bool_var("") for number in range(resource["machines"])}
        model.add_exactly_one(machines.values())
        own = placed[work["id"]] = Placed(order["quantity"], work, start, length, end, model.new_interval_var(start, length, end, ""), machines)
        steps = own.steps_for(own.quantity)
        if work.get("needs", {}).get("hands"):
            attended = [step for step in range(HORIZON) if people_at(plant, step)]
            model.add_allowed_assignments([start, end], [(first, last + 1) for first, last in zip(attended, attended[steps - 1 :], strict=False)])
            model.add(length >= steps)
        elif "capacity" in resource:
            model.add(length >= steps)
        else:
            model.add(length == steps)
    return placed


def share_machines(model: cp_model.CpModel, plant: Json, placed: dict[str, Placed]) -> None:
    capacities = {resource["id"]: resource.get("capacity") for resource in plant["resources"]}
    queues: dict[str, list[tuple[Placed, cp_model.IntervalVar]]] = defaultdict(list)
    for own in placed.values():
        for machine, is_there in own.on_machine.items():
            queues[machine].append((own, model.new_optional_interval_var(own.start, own.length, own.end, is_there, "")))
    for machine, queue in queues.items():
        intervals = [interval for _, interval in queue]
        if not (capacity := capacities[queue[0][0].work["resource"]]):
            model.add_no_overlap(intervals)
            continue
        model.add_cumulative(intervals, [own.quantity for own, _ in queue], capacity)
        for (a, _), (b, _) in combinations(queue, 2):
            a_first, b_first, together = (model.new_bool_var("") for _ in range(3))
            model.add(a.end <= b.start).only_enforce_if(a_first)
            model.add(b.end <= a.start).only_enforce_if(b_first)
            model.add(a.start == b.start).only_enforce_if(together)
            model.add(a.end == b.end).only_enforce_if(together)
            ways = [a_first, b_first, *[together] * (a.work["family"] == b.work["family"])]
            model.add_bool_or([~a.on_machine[machine], ~b.on_machine[machine], *ways])


def link_works(model: cp_model.CpModel, placed: dict[str, Placed]) -> None:
    for later in placed.values():
        lag = later.work.get("lag", 0) // STEP
        for earlier in (placed[name] for name in later.work["after"]):
            if not (lot := earlier.work.get("transfer")):
                model.add(later.start >= earlier.end + lag)
                continue
            for before in range(0, later.quantity, lot):
                begun = later.start + (later.steps_for(before) if before else 0)
                model.add(begun >= earlier.start + earlier.steps_for(min(before + lot, later.quantity)) + lag)


def keep_stock(model: cp_model.CpModel, plant: Json, placed: dict[str, Placed]) -> None:
    plenty = 10_000
    for material in plant.get("materials", []):
        changes: list[tuple[cp_model.IntVar | int, int]] = [(0, material["stock"])]
        changes += [(receipt["at"] // STEP, receipt["quantity"]) for receipt in material.get("receipts", [])]
        if material.get("lead_time") is not None:
            changes.append((material["lead_time"] // STEP, plenty))
        for own in placed.values():
            for field, at, sign in (("consumes", own.start, -1), ("produces", own.end, 1)):
                if amount := own.work.get(field, {}).get(material["id"]):
                    changes.append((at, sign * amount * own.quantity))
        model.add_reservoir_constraint([at for at, _ in changes], [amount for _, amount in changes], 0, 2 * plenty)


def share_people(model: cp_model.CpModel, plant: Json, placed: dict[str, Placed]) -> None:
    """Those who are missing from the late shift count as busy. At night all works pause."""
    if "crews" not in plant:
        return
    most, fewer = (shift["size"] for shift in plant["crews"][0]["shifts"])
    first, last = (60 * (hour - SHIFTS["early"][0]) // STEP for hour in SHIFTS["late"])
    held = [(model.new_fixed_size_interval_var(day + first, last - first, ""), most - fewer) for day in range(0, HORIZON, 1440 // STEP)]
    held += [(own.interval, own.work["needs"]["hands"]) for own in placed.values()]
    model.add_cumulative([interval for interval, _ in held], [round(PARTS_OF_A_PERSON * people) for _, people in held], PARTS_OF_A_PERSON * most)


def optimum(plant: Json) -> float | None:
    """`None` unless it is proven in time."""
    model = cp_model.CpModel()
    placed = place_works(model, plant)
    share_machines(model, plant, placed)
    link_works(model, placed)
    keep_stock(model, plant, placed)
    share_people(model, plant, placed)
    costs = []
    for order in plant["orders"]:
        late = model.new_int_var(0, HORIZON, "")
        model.add(late >= placed[order["works"][-1]["id"]].end - order["due"] // STEP)
        costs.append(order["weight"] * STEP * late)
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = PROOF_SECONDS
    # Several ways of proving run side by side, even where they must share cores.
    solver.parameters.num_workers = 4
    return float(solver.objective_value) if solver.solve(model) == cp_model.OPTIMAL else None


def against_optima(bench: Bench) -> None:
    header("plants with", "proven", "passed over", "mean gap", "worst gap", "optimal")
    for name, add_feature in FEATURES.items():
        gaps: list[float] = []
        for seed in count():
            rng = Random(f"{name} {seed}")
            plant = plain_plant(rng)
            add_feature(plant, rng)
            if least := optimum(plant):
                gaps.append(gap(bench, plant, least))
            if len(gaps) == PLANTS:
                row(name, PLANTS, seed + 1 - PLANTS, f"{mean(gaps):.2%}", f"{max(gaps):.1%}", gaps.count(0))
                break


def gap(bench: Bench, plant: Json, least: float) -> float:
    file = bench.scratch / "small.json"
    file.write_text(json.dumps(plant))
    plan = bench.run("plan", file, "--json", "--time-limit", SEARCH_SECONDS).json()
    if plan["unplanned"] or plan["cost"] < least:
        raise SystemExit(f"the two models disagree: {plan['cost']} against {least} for {json.dumps(plant)}")
    return float(plan["cost"] / least - 1)
