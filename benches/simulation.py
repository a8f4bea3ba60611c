"""Time `featurewright derive` with and without simulation on STEP models, and print a Markdown table.

    python benches/simulation.py target/release/featurewright MODELS [--checker COMMAND]

MODELS is a folder. COMMAND is another simulator, which is given each job file of every
`--every`th model that has a complete plan, and is timed on it.
"""

import argparse
import os
import shlex
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

MATERIAL = ["--material", "6061-T6"]


@dataclass
class Run:
    seconds: float
    megabytes: float
    is_complete: bool


def run(*command: object) -> Run:
    """Run a command once. Status 1 is a plan with error findings."""
    words = [str(word) for word in command]
    start = time.perf_counter()
    process = subprocess.Popen(words, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 1):
        raise SystemExit(f"`{' '.join(words)}` failed")
    return Run(seconds, usage.ru_maxrss / 1024, process.returncode == 0)


def checker_seconds(program: Path, model: Path, checker: str) -> float:
    with tempfile.TemporaryDirectory() as out:
        run(program, "program", model, *MATERIAL, "--out", out)
        jobs = Path(out).glob("*.job.json")
        return sum(run(*shlex.split(checker), job).seconds for job in jobs)


def row(name: str, values: list[float], unit: str) -> None:
    figures = (min(values), statistics.median(values), max(values))
    cells = " | ".join(f"{figure:.2f} {unit}" for figure in figures)
    print(f"| {name} | {len(values)} | {cells} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("featurewright", type=Path)
    parser.add_argument("models", type=Path)
    parser.add_argument("--checker")
    parser.add_argument("--every", type=int, default=1)
    arguments = parser.parse_args()
    program, models = arguments.featurewright, sorted(arguments.models.glob("*.st*p"))

    def derive(model: Path, *options: str) -> Run:
        return run(program, "derive", model, *MATERIAL, "--format", "json", *options)

    cut = {model: derive(model) for model in models}
    estimated = {model: derive(model, "--no-simulation") for model in models}
    print("| | Models | Least | Median | Most |\n| --- | ---: | ---: | ---: | ---: |")
    row("`derive`", [own.seconds for own in cut.values()], "s")
    row("Its memory", [own.megabytes for own in cut.values()], "MB")
    row("`--no-simulation`", [own.seconds for own in estimated.values()], "s")
    if arguments.checker:
        complete = [model for model in models if cut[model].is_complete]
        # The difference includes making the paths and every further round, so it flatters the checker.
        ratios = [
            checker_seconds(program, model, arguments.checker)
            / max(cut[model].seconds - estimated[model].seconds, 0.01)
            for model in complete[:: arguments.every]
        ]
        row("The checker's time over the simulation's", ratios, "times")


if __name__ == "__main__":
    main()
