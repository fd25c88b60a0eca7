"""Running the binary, and printing Markdown tables."""

import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]


@dataclass
class Run:
    output: Path
    seconds: float
    megabytes: float

    def json(self) -> Json:
        document: Json = json.loads(self.output.read_bytes())
        return document


@dataclass
class Bench:
    binary: Path
    scratch: Path
    instances: Path | None

    def run(self, *args: object) -> Run:
        """Wall time and peak memory are those of the whole command."""
        output = self.scratch / "output"
        with output.open("wb") as file:
            began = time.perf_counter()
            process = subprocess.Popen([self.binary, *map(str, args)], stdout=file, stderr=subprocess.DEVNULL)
            peak = 0.0
            # A child's own `ru_maxrss` starts from its parent's size, so the peak is read from /proc.
            while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
                peak = max(peak, peak_megabytes(process.pid))
                time.sleep(0.002)
            seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(ended[1])
        if process.returncode:
            raise SystemExit(f"replan {' '.join(map(str, args))} exited with {process.returncode}")
        return Run(output, seconds, peak)

    def shop(self, works: int, seed: int = 1, move_cost: int = 0, features: str = "") -> Path:
        """`features` is a flag of `replan generate`."""
        folder = self.scratch / f"shop-{works}-{seed}-{move_cost}{features}"
        if not folder.exists():
            self.run("generate", folder, "--works", works, "--seed", seed, "--move-cost", move_cost, *features.split())
        return folder

    def correct(self, shop: Path, *more: object) -> Run:
        files = [shop / "plant.json", "--plan", shop / "plan.json", "--events", shop / "events.jsonl"]
        return self.run("correct", *files, "--json", "--no-advice", *more)


def peak_megabytes(pid: int) -> float:
    try:
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    except OSError:
        return 0
    return next((int(line.split()[1]) / 1024 for line in lines if line.startswith("VmHWM")), 0)


def header(*names: str) -> None:
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print("| " + " | ".join(f"{cell:,.0f}" if isinstance(cell, float | int) else str(cell) for cell in cells) + " |", flush=True)
