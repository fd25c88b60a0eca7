"""The planner, through the command line."""

import json
from pathlib import Path
from statistics import mean, median

import peer
from common import Bench, header, row
from matplotlib.figure import Figure

PEER_SECONDS = 10


def repair(bench: Bench) -> None:
    header("works", "time limit", "shift", "`best`", f"CP-SAT, {PEER_SECONDS} s", "whole command", "memory")
    for works, limit, seeds in ((200, 0.2, 3), (2_000, 1, 3), (20_000, 3, 1)):
        shifts, ours, theirs, runs = [], [], [], []
        for seed in range(1, seeds + 1):
            shop = bench.shop(works, seed)
            shifted = bench.correct(shop, "--method", "shift").json()
            runs.append(bench.correct(shop, "--time-limit", limit))
            shifts.append(shifted["cost"])
            ours.append(runs[-1].json()["cost"])
            theirs.append(peer.cost(shop, shifted, PEER_SECONDS))
        slowest, largest = max(run.seconds for run in runs), max(run.megabytes for run in runs)
        row(works, f"{limit} s", mean(shifts), mean(ours), mean(theirs), f"{slowest:.2f} s", f"{largest:.0f} MB")


def curve(bench: Bench) -> None:
    shop = bench.shop(2_000)
    shifted = bench.correct(shop, "--method", "shift").json()
    limits, peer_limits = [0.05, 0.1, 0.3, 1, 3, 10], [1, 3, 10]
    figure = Figure(figsize=(7, 3.5), layout="constrained")
    axes = figure.subplots()
    axes.axhline(shifted["cost"], color="grey", linestyle=":", label="shift")
    axes.plot(peer_limits, [peer.cost(shop, shifted, limit) for limit in peer_limits], "s--", label="CP-SAT, warm start")
    axes.plot(limits, [bench.correct(shop, "--time-limit", limit).json()["cost"] for limit in limits], "o-", label="replan")
    axes.set(xscale="log", xlabel="time limit, seconds", ylabel="weighted tardiness", ylim=0, title="A bad day of 2,000 works")
    axes.legend()
    figure.savefig("target/cost-against-time.png", dpi=100)
    print("The plot is in target/cost-against-time.png.")


def steadiness(bench: Bench) -> None:
    header("`move_cost`", "cost", "works moved")
    for move_cost in (0, 1, 15, 60):
        plan = bench.correct(bench.shop(2_000, move_cost=move_cost), "--time-limit", 1).json()
        row(move_cost, plan["cost"], plan["moved"])


def features(bench: Bench) -> None:
    header("works", "moves a second, plain", "with shifts, changeovers and crews", "with materials, overlap, loads and people's shifts too")
    for works in (200, 2_000, 20_000):
        rates = []
        for flag in ("", "--full", "--all"):
            compared = bench.correct(bench.shop(works, features=flag), "--time-limit", 1, "--compare").json()["comparison"]
            rates += [entry["moves_tried"] / entry["seconds"] for entry in compared if entry["method"] == "search"]
        row(works, *rates)


def scale(bench: Bench) -> None:
    header("works", "load, shift and check", "memory")
    for works in (20_000, 200_000):
        runs = [bench.correct(bench.shop(works), "--method", "shift") for _ in range(5)]
        row(works, f"{median(run.seconds for run in runs):.3f} s", f"{max(run.megabytes for run in runs):.0f} MB")


def instances(bench: Bench) -> None:
    """Each folder under --instances is a set; docs/benchmarks.md gives the layout."""
    if bench.instances is None:
        print("Skipped: name a folder of public instances with INSTANCES=.")
        return
    header("set", "cases", "time limit", "mean gap to the best known")
    for listing in sorted(bench.instances.glob("*/set.json")):
        spec, gaps = json.loads(listing.read_text()), []
        for name, best in spec["best_known"].items():
            plant = listing.parent / name
            if plant.suffix != ".json":
                factor = ["--due-factor", spec["due_factor"]] if "due_factor" in spec else []
                plant = Path(bench.run("import", plant, *factor).output.replace(bench.scratch / "imported.json"))
            gaps.append(100 * (bench.run("plan", plant, "--json", "--time-limit", spec["time_limit"]).json()["cost"] / best - 1))
        row(listing.parent.name, len(gaps), f"{spec['time_limit']} s", f"{mean(gaps):+.2f}%")
