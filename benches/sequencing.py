"""Time `featurewright sequence` beside general solvers and print Markdown tables.

    python benches/sequencing.py target/release/featurewright CORPUS TOOLS --cache peers.json

CORPUS holds `published/` and `generated/`, each with its `best.json`. TOOLS holds
`sequencing_peers.py` and `sequencing_instances.py`. The peers need the packages ortools and
didppy. Every plan goes through the independent checker. All solvers get one thread.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

LIMIT = 10.0  # seconds per run
FRESH_LIMIT = 5.0
FRESH_SIZES = (30, 45, 60)
REPEATS = 5  # of runs too short to time once
PEER_NAMES = {"caasdy": "CAASDy", "cabs": "CABS", "cpsat": "CP-SAT"}


@dataclass(frozen=True)
class Run:
    """What one solver reached on one instance."""

    cost: float | None
    bound: float
    proven: bool
    seconds: float
    mebibytes: float


@dataclass(frozen=True)
class Known:
    """An instance of the corpus and its best known cost."""

    path: Path
    cost: float
    proven: bool


def measure(*command: object) -> tuple[str, float]:
    """Return what a command prints and its peak memory in MiB."""
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as output:
        with subprocess.Popen(words, stdout=output) as process:
            _, status, usage = os.wait4(process.pid, 0)
        output.seek(0)
        text = output.read()
    if status != 0:
        raise SystemExit(f"`{' '.join(words)}` failed: {text}")
    return text, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


@dataclass(frozen=True)
class Bench:
    """The solvers and the instances."""

    binary: Path
    corpus: Path
    tools: Path
    cache: Path
    scratch: Path
    seeds: range

    def instances(self) -> Iterator[Known]:
        for folder in (self.corpus / "published", self.corpus / "generated"):
            best = json.loads((folder / "best.json").read_text())
            for path in sorted(folder.glob("*.toml")):
                yield Known(path, best[path.name]["value"], best[path.name]["proven"])

    def ours(self, path: Path, limit: float = LIMIT) -> Run:
        options = ["--time-limit", limit, "--threads", 1, "--format", "json"]
        text, memory = measure(self.binary, "sequence", path, *options)
        plan = self.scratch / "plan.json"
        plan.write_text(text)
        measure(sys.executable, self.tools / "sequencing_peers.py", "check", path, plan)
        found = json.loads(text)
        return Run(
            found["cost"], found["bound"], found["optimal"], found["seconds"], memory
        )

    def ours_repeated(self, path: Path) -> Run:
        """The median run, if runs are short."""
        runs = [self.ours(path)]
        if runs[0].seconds < 1:
            runs += [self.ours(path) for _ in range(REPEATS - 1)]
        return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]

    def peer(self, path: Path, solver: str, limit: float = LIMIT) -> Run:
        cached = json.loads(self.cache.read_text()) if self.cache.exists() else {}
        key = f"{path.stem} {solver}"
        if key not in cached:
            script = self.tools / "sequencing_peers.py"
            options = ["--solver", solver, "--limit", limit]
            text, memory = measure(sys.executable, script, "solve", path, *options)
            found = json.loads(text)
            run = Run(
                found["cost"], found["bound"], found["proven"], found["seconds"], memory
            )
            cached[key] = asdict(run)
            self.cache.write_text(json.dumps(cached, indent=1))
        return Run(**cached[key])

    def fastest_peer(self, path: Path) -> tuple[str, float] | None:
        """Each peer gets only as long as the fastest proof before it took."""
        fastest, limit = None, LIMIT
        for solver, name in PEER_NAMES.items():
            run = self.peer(path, solver, limit)
            if run.proven and run.seconds <= limit:
                fastest, limit = (name, run.seconds), run.seconds
        return fastest


def row(*cells: object) -> None:
    print("|", " | ".join(str(cell) for cell in cells), "|", flush=True)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row("---", *["---:"] * (len(titles) - 1))


def amount(cost: float | None) -> str:
    return "no plan" if cost is None else f"{cost:g}"


def gap(run: Run) -> str:
    return (
        "no plan" if run.cost is None else f"{100 * (run.cost / run.bound - 1):.1f} %"
    )


def proofs(bench: Bench) -> None:
    """Time to proof on the instances with a known optimum."""
    header("Instance", "Optimum", "Featurewright", "Fastest peer", "Ratio")
    ratios = []
    for known in bench.instances():
        if not known.proven:
            continue
        peer, run = bench.fastest_peer(known.path), bench.ours_repeated(known.path)
        if run.proven and run.cost != known.cost:
            raise SystemExit(
                f"{known.path.stem}: proved {run.cost}, expected {known.cost}"
            )
        ours = (
            f"{1000 * run.seconds:.2f} ms"
            if run.proven
            else f"no proof, gap {gap(run)}"
        )
        theirs, ratio = "no proof", ""
        if peer:
            theirs = f"{1000 * peer[1]:.0f} ms ({peer[0]})"
            if peer[1] >= 0.1:
                ratios.append(peer[1] / run.seconds)
                ratio = f"{ratios[-1]:.0f}"
        row(known.path.stem, amount(known.cost), ours, theirs, ratio)
    print(
        f"\nGeometric mean of {len(ratios)} ratios: {statistics.geometric_mean(ratios):.0f}."
    )


def fresh(bench: Bench) -> None:
    """Time to proof on instances that are in no corpus."""
    header(
        "Operations",
        f"Proved in {FRESH_LIMIT:g} s",
        "Median",
        "Slowest proof",
        "Widest gap",
    )
    for size in FRESH_SIZES:
        runs = []
        for seed in bench.seeds:
            path = bench.scratch / f"part-{size}-{seed}.toml"
            generator = bench.tools / "sequencing_instances.py"
            path.write_text(measure(sys.executable, generator, size, seed)[0])
            runs.append(bench.ours(path, FRESH_LIMIT))
        proved = [run.seconds for run in runs if run.proven]
        median = statistics.median(run.seconds for run in runs)
        widest = max(runs, key=lambda run: (run.cost or 0) / run.bound)
        slowest = f"{max(proved):.3f} s" if proved else ""
        row(
            size,
            f"{len(proved)} of {len(runs)}",
            f"{median:.3f} s",
            slowest,
            gap(widest),
        )


def published(bench: Bench) -> None:
    """Cost at the time limit on the published instances with no known optimum."""
    header(
        "Instance", "Featurewright", "Best known", "CABS", "CP-SAT", "Above our bound"
    )
    for known in bench.instances():
        if not known.proven and known.path.parent.name == "published":
            peers = [
                amount(bench.peer(known.path, name).cost) for name in ("cabs", "cpsat")
            ]
            run = bench.ours(known.path)
            row(known.path.stem, amount(run.cost), amount(known.cost), *peers, gap(run))


def large(bench: Bench) -> None:
    """The first and the last plan on the generated instances with no known optimum."""
    header(
        "Instance", "First plan", "Cost", "Best known", "Bound", "Gap", "Peak memory"
    )
    for known in bench.instances():
        if not known.proven and known.path.parent.name == "generated":
            first, run = bench.ours(known.path, 0), bench.ours(known.path)
            costs = [amount(cost) for cost in (run.cost, known.cost, run.bound)]
            start = f"{amount(first.cost)} in {1000 * first.seconds:.0f} ms"
            row(known.path.stem, start, *costs, gap(run), f"{run.mebibytes:.0f} MiB")


TABLES: dict[str, Callable[[Bench], None]] = {
    table.__name__: table for table in (proofs, fresh, published, large)
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary", type=Path)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("tools", type=Path)
    parser.add_argument(
        "--cache", type=Path, help="a file that keeps the peers' results"
    )
    parser.add_argument("--table", choices=TABLES, action="append", help="default: all")
    parser.add_argument(
        "--first-seed", type=int, default=2001, help="of the fresh instances"
    )
    parser.add_argument(
        "--seeds", type=int, default=20, help="fresh instances per size"
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        cache = args.cache or scratch / "peers.json"
        seeds = range(args.first_seed, args.first_seed + args.seeds)
        bench = Bench(
            args.binary.resolve(), args.corpus, args.tools, cache, scratch, seeds
        )
        for name in args.table or TABLES:
            TABLES[name](bench)


if __name__ == "__main__":
    main()
