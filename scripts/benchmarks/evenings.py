"""What the fleet's benchmarks share: evenings of orders, played in this process, and tables."""

import argparse
import math
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import skybid


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--generator",
        type=Path,
        help="a Python script that prints an orders table, given COUNT and SEED "
        "(default: the built-in city)",
    )
    parser.add_argument("--audit", type=Path, help="a Python script that must pass each run folder")
    return parser


class Evenings:
    def __init__(self, generator: Path | None, audit: Path | None = None) -> None:
        self._generator = generator
        self._audit = audit
        self._scratch = tempfile.TemporaryDirectory(prefix="skybid-benchmark-")
        self._played: dict[str, skybid.Summary] = {}

    def orders(self, count: int, seed: int) -> int | Path:
        if self._generator is None:
            return count
        path = Path(self._scratch.name) / f"{count}-{seed}.csv"
        if not path.exists():
            command = [sys.executable, "-B", self._generator, str(count), str(seed)]
            path.write_bytes(subprocess.check_output(command))
        return path

    def scenario(self, count: int, seed: int, changes: Mapping[str, Any]) -> skybid.Scenario:
        orders = self.orders(count, seed)
        return skybid.load_scenario(changes={"demand.orders": orders, "seed": seed, **changes})

    def play(
        self, count: int, seeds: Iterable[int], changes: Mapping[str, Any]
    ) -> list[skybid.Summary]:
        return [self._play(self.scenario(count, seed, changes)) for seed in seeds]

    def _play(self, scenario: skybid.Scenario) -> skybid.Summary:
        key = scenario.model_dump_json()
        if key not in self._played:
            with tempfile.TemporaryDirectory(dir=self._scratch.name) as out:
                self._played[key] = skybid.run(scenario, out=out).summary
                usual = skybid.Scenario()
                has_usual_physics = (scenario.durations, scenario.fleet.battery_s) == (
                    usual.durations,
                    usual.fleet.battery_s,
                )
                if self._audit and has_usual_physics:
                    command = [sys.executable, "-B", self._audit, out]
                    audit = subprocess.run(command, capture_output=True, text=True)
                    if audit.returncode:
                        print(f"Seed {scenario.seed}: {audit.stdout}", file=sys.stderr)
        return self._played[key]


def mean(runs: Sequence[skybid.Summary], measure: str = "on_time") -> float:
    return statistics.fmean(getattr(run, measure) for run in runs)


def gain(runs: Sequence[skybid.Summary], others: Sequence[skybid.Summary]) -> str:
    """The mean paired difference in deliveries on time, and its standard error."""
    gains = [a.on_time - b.on_time for a, b in zip(runs, others, strict=True)]
    error = statistics.stdev(gains) / math.sqrt(len(gains))
    return f"{statistics.fmean(gains):+.1f} ± {error:.1f}"


def header(*cells: object) -> None:
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def row(*cells: object) -> None:
    texts = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("| " + " | ".join(texts) + " |", flush=True)
