"""Time `featurewright derive` on STEP files beside quiddity and print a Markdown table.

    python benches/step.py target/release/featurewright QUIDDITY CORPUS

QUIDDITY is the program that `cargo install quiddity --version 0.4.5` gives. CORPUS holds `nist/`
and `plates/`. Featurewright runs from file to plan, without simulation; quiddity only recognises features.
"""

import argparse
import statistics
import subprocess
import time
from pathlib import Path

REPEATS = 3
LONG = 10.0  # seconds; a longer run is timed once


def seconds(*command: object) -> float:
    """Return the median wall time of a command. Status 1 is a plan with error findings."""
    words = [str(word) for word in command]
    times: list[float] = []
    while len(times) < REPEATS and sum(times) < LONG:
        start = time.perf_counter()
        result = subprocess.run(words, stdout=subprocess.DEVNULL, check=False)
        times.append(time.perf_counter() - start)
        if result.returncode not in (0, 1):
            raise SystemExit(f"`{' '.join(words)}` failed")
    return statistics.median(times)


def row(name: str, ours: float, peer: float) -> None:
    print(f"| {name} | {ours:.2f} s | {peer:.2f} s | {ours / peer:.3f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("featurewright", "quiddity", "corpus"):
        parser.add_argument(name, type=Path)
    arguments = parser.parse_args()

    def compare(path: Path) -> tuple[float, float]:
        options = ["--material", "6061-T6", "--format", "json", "--no-simulation"]
        ours = seconds(arguments.featurewright, "derive", path, *options)
        peer = seconds(arguments.quiddity, path)
        row(path.stem, ours, peer)
        return ours, peer

    print("| Model | Featurewright | quiddity | Ratio |\n| --- | ---: | ---: | ---: |")
    ours, peers = zip(
        *map(compare, sorted(arguments.corpus.glob("nist/*.stp"))), strict=True
    )
    row("NIST, median", statistics.median(ours), statistics.median(peers))
    row("NIST, total", sum(ours), sum(peers))
    for plate in sorted(arguments.corpus.glob("plates/*.step")):
        compare(plate)


if __name__ == "__main__":
    main()
