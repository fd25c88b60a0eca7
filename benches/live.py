"""Living with the plan: a rough floor over days, and a silent one."""

import asyncio
import json
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path
from subprocess import DEVNULL, check_output

from common import Bench, Json, header, row
from matplotlib.figure import Figure

import daemon

RUNS = 8
STEADINESSES = [0, 2.5, 5, 7.5, 10]
WEEKEND = timedelta(hours=64)
WATCHED_SECONDS = 60


def rough_floor(bench: Bench) -> None:
    def simulate(flags: list[str]) -> Json:
        command = [str(bench.binary), "simulate", "--live", "--json", "--runs", str(RUNS), *flags]
        figures: Json = json.loads(check_output(command, stderr=DEVNULL))
        return figures

    # A run counts moves and not seconds, so two at once give what each gives alone.
    with ThreadPoolExecutor(2) as pool:
        plain, *steady = pool.map(simulate, [["--no-learn"], *(["--steadiness", str(value)] for value in STEADINESSES)])
    header("figure", "no `learn`", *(f"`steadiness` {value}" for value in STEADINESSES))
    for name in plain:
        row(name, *(f"{figures[name]:.3g}" for figures in [plain, *steady]))
    draw_trade_off(plain, steady)


def draw_trade_off(plain: Json, steady: list[Json]) -> None:
    def point(figures: Json) -> tuple[float, float]:
        return figures["disturbed"], figures["cost_against_rule"]

    figure = Figure(figsize=(7, 3.5), layout="constrained")
    axes = figure.subplots()
    axes.axhline(1, color="grey", linestyle=":", label="the best dispatching rule")
    axes.plot(*point(plain), "s", color="tab:red", label="without learn")
    axes.plot(*zip(*map(point, steady), strict=True), "o-", label="with learn, by steadiness")
    for value, figures in zip(STEADINESSES, steady, strict=True):
        axes.annotate(str(value), point(figures), xytext=(4, 6), textcoords="offset points")
    axes.set(xlabel="near works disturbed, for 100 works", ylabel="cost against the rule", xlim=0, ylim=0, title="Steady or eager")
    axes.legend()
    figure.savefig("target/steadiness.png", dpi=100)
    print("\nThe plot is in target/steadiness.png.")


async def silence(bench: Bench) -> None:
    header("2,000 works", "revisions", "processor time", "share of a core", "most messages about one silent machine")
    await silent_weekend(bench)
    await silent_minute(bench)


async def silent_weekend(bench: Bench) -> None:
    """Time passes by ticks, one for each minute."""
    shop = bench.shop(2_000, move_cost=1)
    start = datetime.fromisoformat(json.loads((shop / "plant.json").read_text())["start"])
    async with daemon.site(bench) as place:
        with daemon.running(*place.serve(shop)) as process:
            await place.settled()
            escalations = await place.client.subscribe("replan.shop.out.escalation.>")
            for minute in range(1, WEEKEND // timedelta(minutes=1)):
                await place.send([{"id": minute, "type": "tick", "at": (start + timedelta(minutes=minute)).isoformat()}])
                status = await place.settled(accepted=minute)
            seconds = daemon.cpu_seconds([process.pid])
            told = [json.loads((await escalations.next_msg()).data) for _ in range(escalations.pending_msgs)]
    machines = [message["machine"] for message in told if message["kind"] == "reports_stopped"]
    share = f"{seconds / WEEKEND.total_seconds():.3%}"
    row("a simulated weekend", status["revision"], f"{seconds:.1f} s", share, max(map(machines.count, machines)))


async def silent_minute(bench: Bench) -> None:
    """On the wall clock, from the moment that the first works are overdue."""
    shop = starting_now(bench)
    async with daemon.site(bench) as place:
        with daemon.running(*place.serve(shop, clock="wall")) as process:
            await place.settled()
            for name in ("the first real minute", "the second"):
                revision, before = (await place.status())["revision"], daemon.cpu_seconds([process.pid])
                began = time.perf_counter()
                await asyncio.sleep(WATCHED_SECONDS)
                seconds = daemon.cpu_seconds([process.pid]) - before
                share = f"{seconds / (time.perf_counter() - began):.1%}"
                row(name, (await place.status())["revision"] - revision, f"{seconds:.1f} s", share, "")


def starting_now(bench: Bench) -> Path:
    """A generated shop whose clock has been moved to the present."""
    generated, shop = bench.shop(2_000, move_cost=1), bench.scratch / "starting-now"
    plant, plan = (json.loads((generated / name).read_text()) for name in ("plant.json", "plan.json"))
    offset = datetime.now(UTC).replace(microsecond=0) - datetime.fromisoformat(plant["start"])
    for items, fields in (([plant], ["start"]), (plant["orders"], ["due"]), (plan["works"], ["start", "end"])):
        for item in items:
            item |= {field: (datetime.fromisoformat(item[field]) + offset).isoformat() for field in fields}
    shop.mkdir()
    (shop / "plant.json").write_text(json.dumps(plant))
    (shop / "plan.json").write_text(json.dumps(plan))
    return shop
