"""Whole processes against a hand-written baseline in the same run: python -m benchmarks.speed [--growth]

Exits 1 if a limit is missed. Needs a few GB in the temporary folder, and an otherwise idle machine.
"""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.tables import markdown

HERE = Path(__file__).resolve().parent
ROOT = str(HERE.parent)
OURS, BASELINE = [sys.executable, "-m", "egoimpute"], [sys.executable, str(HERE / "baseline.py")]
MOST_BYTES_A_NODE = 1000
RICH_HELP = "import typer; typer.run(lambda: None)"


class Cost(NamedTuple):
    seconds: float
    megabytes: float = 0.0


class Row(NamedTuple):
    job: str
    ours: Cost
    baseline: Cost
    most_ratio: float
    most_megabytes: float = float("inf")

    @property
    def holds(self) -> bool:
        in_time = self.ours.seconds <= self.most_ratio * self.baseline.seconds
        return in_time and self.ours.megabytes <= self.most_megabytes

    def cells(self) -> list[str]:
        limit = f"{self.most_ratio:g}".replace("inf", "none") + (
            f", {self.most_megabytes:,.0f} MB" if self.most_megabytes < 1e9 else ""
        )
        times = [f"{cost.seconds:.2f}" for cost in (self.ours, self.baseline)]
        ratio = f"{self.ours.seconds / self.baseline.seconds:.3g}"
        memory = f"{self.ours.megabytes:,.0f}" if self.ours.megabytes else "–"
        return [self.job, *times, ratio, memory, limit, "yes" if self.holds else "NO"]


def cost(command: list[str]) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"failed: {' '.join(command)}")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


def race(*commands: list[str], rounds: int = 3) -> list[Cost]:
    """The median run of each. They take turns, so that a busy spell slows them all."""
    runs = []
    for _ in range(rounds):
        runs.append([cost(command) for command in commands])
        # The baseline leaves its output unflushed, which would otherwise slow whatever runs next.
        for path in Path().glob("out.*"):
            path.unlink()
    return [sorted(costs)[rounds // 2] for costs in zip(*runs, strict=True)]


def ours(line: str) -> list[str]:
    return [*OURS, *line.split(), "--quiet"]


def baseline(line: str) -> list[str]:
    return [*BASELINE, *line.split()]


def simulated(folder: str, size: int) -> str:
    cost(ours(f"simulate --generator dcbm --size {size} --degree 20 --rate 0.2 -o {folder}"))
    return f"{folder}/edges.csv --sampled {folder}/sampled.txt"


def large_network() -> Iterator[Row]:
    survey = simulated("large", 10**6)
    plain_fit = baseline("fit large/edges.csv large/sampled.txt 16 plain.npz")
    fixed, tuned, plain = race(ours(f"fit {survey} --rank 16 -o le.npz"), ours(f"fit {survey} -o out.npz"), plain_fit)
    yield Row("`fit --rank 16`", fixed, plain, 0.8, 1500)
    yield Row("`fit` with rank tuning", tuned, plain, 4)

    cost(ours("predict le.npz --per-node 10 -o best.parquet"))
    rows = int(ask("print(pq.read_metadata('best.parquet').num_rows)"))
    cost(ours(f"predict le.npz --top {rows} -o top.parquet"))
    least = ask("print(pq.read_table('top.parquet', columns=['score'])[0][-1].as_py())")
    choices = "--per-node 10", f"--top {rows}", f"--min-score {least}"
    per_node, top, above = race(*(ours(f"predict le.npz {each} -o out.{k}.parquet") for k, each in enumerate(choices)))
    products = Cost(float(subprocess.check_output(baseline("products plain.npz"))))
    yield Row("`--per-node 10`, against the bare products", per_node, products, 1 / 40)
    yield Row(f"`--top {rows}`, against `--per-node`", top, per_node, 1)
    yield Row("`--min-score` for as many rows, likewise", above, per_node, 1)
    (pairs,) = race(ours("predict le.npz --pairs best.parquet -o out.parquet"), rounds=1)
    yield Row("`--pairs` for as many rows, against the bare products", pairs, products, 1 / 20, 1500)

    stack, plain = race(ours(f"predict {survey} --method stack --per-node 10 -o out.parquet"), plain_fit)
    yield Row("`stack`: fit and `--per-node 10`, against the fit", stack, plain, 5, 6000)

    real = shared_survey("deezer-hungary", "deezer")
    fit, draws, plain = race(
        ours(f"fit {real} --nodes deezer/nodes.csv --method stack -o stack.npz"),
        ours("complete stack.npz --draws 20 -o completed"),
        plain_fit,
    )
    yield Row("`complete`, 20 draws on deezer-hungary, against the fit", draws, plain, 1.5)
    yield Row("The same, against its own fit", draws, fit, float("inf"))


def in_benchmarks(*arguments: str) -> str:
    """What Python prints, in a process of its own that finds this package."""
    return subprocess.check_output([sys.executable, *arguments], text=True, env=os.environ | {"PYTHONPATH": ROOT})


def written(writer: str, folder: str, *arguments: object) -> str:
    """The survey that a function of `benchmarks.data` writes."""
    in_benchmarks("-c", f"from benchmarks import data; data.{writer}(*{arguments!r}, {folder!r})")
    return f"{folder}/edges.csv --sampled {folder}/sampled.txt"


def shared_survey(name: str, folder: str, rate: float = 0.2) -> str:
    return written("write_survey", folder, name, rate)


def centralities() -> Iterator[Row]:
    for name, survey, limit in (
        ("addhealth-50", shared_survey("addhealth-50", "school", 0.4) + " --nodes school/nodes.csv", 0.5),
        ("a ring of 2,000", written("write_ring", "ring"), 1),
    ):
        cost(ours(f"fit {survey} --method stack -o stack.npz"))
        times = [Cost(float(each)) for each in in_benchmarks("-m", "benchmarks.measuring", "stack.npz").split()]
        yield Row(f"`--centrality all` on 20 draws of {name}, against igraph", times[0], times[1], limit)


def studies(release: str | None) -> Iterator[Row]:
    if release is None:
        print("Without --release, the rows against the last release are left out.", flush=True)
        return

    def earlier(line: str) -> list[str]:
        return ["env", "-u", "PYTHONPATH", release, *line.split(), "--quiet"]

    def both(program: Callable[[str], list[str]], survey: str, name: str) -> list[list[str]]:
        return [program(f"fit {survey} --method stack -o {name}.npz"), program(f"complete {name}.npz -o {name}")]

    survey = written("write_villages", "villages") + " --nodes villages/nodes.csv --outgoing-only --group village"
    costs = race(*both(ours, survey, "new"), *both(earlier, survey, "old"), rounds=7)
    yield Row("villages: `fit` and 20 draws, against the release", total(costs[:2]), total(costs[2:]), 0.5)

    shutil.copytree(HERE.parent / "docs/tutorial", ".", dirs_exist_ok=True)
    answers = "--respondent pupil --nominations friend* --missing-code 999 --responded Finished"
    cost(ours(f"convert survey.csv {answers} --nodes roster.csv -o pupils"))
    keys = {"sampled": "pupils/sampled.txt", "nodes": "pupils/nodes.csv", "group": "class", "cap": 5}
    keys["context"] = "autumn.csv"
    lines = [f"{key} = {value!r}\n" for key, value in (keys | {"edges": "pupils/edges.csv"}).items()]
    Path("study.toml").write_text("".join(lines) + "outgoing-only = true\n")
    survey = "pupils/edges.csv --outgoing-only " + " ".join(f"--{key} {value}" for key, value in keys.items())
    whole, *steps = race(ours("complete study.toml -o new"), *both(earlier, survey, "old"), rounds=9)
    yield Row("The tutorial's `complete study.toml`, against the release's two steps", whole, total(steps), 0.7)


def growing_studies() -> Iterator[Row]:
    def study(waves: int = 1, groups: int = 1, columns: int = 0, draws: int = 20) -> list[str]:
        written("write_study", folder := f"study-{waves}-{groups}-{columns}", waves, groups, columns)
        return ours(f"complete {folder}/study.toml --draws {draws} -o {folder}/out" + " --fill all" * bool(columns))

    together = race(study(waves=6), rounds=1)[0]
    files = "{0}/{1}/edges.csv --sampled {0}/{1}/sampled.txt --nodes {0}/{1}/nodes.csv --context {0}/{2}/edges.csv"
    singles = (f"complete {files.format('study-6-1-0', k, abs(k - 1))} --outgoing-only -o single" for k in range(6))
    yield Row("Six waves, against six with a context each", together, total(race(*map(ours, singles), rounds=1)), 2)
    for label, key, few in (
        ("groups", "groups", 4),
        ("waves", "waves", 3),  # from three on, each has two contexts
        ("filled attributes", "columns", 1),
        ("draws", "draws", 20),
    ):
        costs = race(study(**{key: 10 * few}), study(**{key: few}), rounds=1)
        yield Row(f"{10 * few} {label}, against {few} ({costs[1].megabytes:,.0f} MB)", costs[0], costs[1], 12)


def total(steps: list[Cost]) -> Cost:
    return Cost(sum(step.seconds for step in steps), max(step.megabytes for step in steps))


def completing() -> Iterator[Row]:
    """Ten times the nodes; and what the stack's model file takes for each."""
    costs = []
    for size in (50_000, 500_000):
        cost(ours(f"fit {simulated('drawn', size)} --nodes drawn/nodes.csv --method stack -o stack.npz"))
        each = Path("stack.npz").stat().st_size / size
        print(f"The stack's model file of {size:,} nodes takes {each:,.0f} bytes a node.", flush=True)
        if each > MOST_BYTES_A_NODE:
            raise SystemExit(f"That is over the limit of {MOST_BYTES_A_NODE:,}.")
        costs += race(ours("complete stack.npz --draws 5 -o completed"), rounds=1)
    yield Row("`complete`, 5 draws on 500,000 nodes, against 50,000", costs[1], costs[0], 13, 4000)


def ask(code: str) -> str:
    """In a process of its own, since a child's peak memory starts from its parent's."""
    return subprocess.check_output([sys.executable, "-c", f"import pyarrow.parquet as pq; {code}"], text=True).strip()


def hub() -> Iterator[Row]:
    """The same survey, with and without one ego tied to 100,000 nodes."""
    survey = simulated("hub", 150_000)
    ego = Path("hub/sampled.txt").read_text().split()[0]
    spokes = "".join(f"{ego},{node}\n" for node in range(1, 100_001))
    Path("hub/with.csv").write_text(Path("hub/edges.csv").read_text() + spokes)
    for method in ("resource-allocation", "stack"):
        line = f"predict {survey} --method {method} --per-node 10 -o out.parquet"
        costs = race(ours(line.replace("edges.csv", "with.csv")), ours(line), rounds=1)
        yield Row(f"`{method}` with a hub of 100,000, against none", costs[0], costs[1], 2, 2000)


def all_pairs() -> Iterator[Row]:
    cost(ours(f"fit {simulated('medium', 12_500)} --nodes medium/nodes.csv --rank 16 -o medium.npz"))
    # The baseline knows only those whom an ego named, so it writes a tenth fewer rows.
    cost(baseline("fit medium/edges.csv medium/sampled.txt 16 plain.npz"))
    for ending, limit in (("parquet", 0.8), ("csv", 1.2)):
        costs = race(ours(f"predict medium.npz -o out.{ending}"), baseline(f"predict plain.npz out.{ending}"))
        yield Row(f"All pairs of 10,000 nodes to {ending}", costs[0], costs[1], limit, 700)


def start_up() -> Iterator[Row]:
    costs = race([*OURS, "--help"], [sys.executable, "-c", RICH_HELP, "--help"], rounds=9)
    yield Row("`--help`, against Typer's own", costs[0], costs[1], 1.5)
    costs = race(
        ours(f"predict {shared_survey('us-airports', 'small')} -o out.csv"),
        [sys.executable, "-c", "import typer, scipy.sparse.linalg, pyarrow"],
        rounds=9,
    )
    yield Row("`predict` with tuning on us-airports, against the imports", costs[0], costs[1], 1.8)


def growth() -> None:
    rows, first = [], None
    for size in (10**4, 10**5, 10**6, 10**7):
        fit = cost(ours(f"fit {simulated('grown', size)} --rank 16 -o le.npz"))
        best = cost(ours("predict le.npz --per-node 10 -o out.parquet"))
        first = first or (fit, best)
        costs = zip((fit, best), first, strict=True)
        cells = [
            (f"{now.seconds:.1f}", f"{now.seconds / then.seconds:.1f}", f"{now.megabytes:,.0f}") for now, then in costs
        ]
        rows.append([f"{size:,}", *cells[0], *cells[1]])
    markdown("LE at rank 16", ["Nodes", "Fit, s", "× first", "MB", "`--per-node 10`, s", "× first", "MB"], rows)


def main() -> None:
    parts: dict[str, Callable[..., Iterator[Row]]] = {
        part.__name__: part
        for part in (start_up, studies, growing_studies, centralities, all_pairs, large_network, completing, hub)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--growth", action="store_true", help="time and memory from 10,000 to 10,000,000 nodes")
    parser.add_argument("--only", choices=parts)
    parser.add_argument(
        "--release",
        type=os.path.abspath,
        default=os.environ.get("EGOIMPUTE_RELEASE"),
        help="the program egoimpute of 0.2.0, installed elsewhere",
    )
    options = parser.parse_args()
    parts["studies"] = partial(studies, options.release)
    compileall.compile_dir(HERE.parent / "egoimpute", quiet=1)  # as an install does
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        if options.growth:
            return growth()
        rows = [row for name, part in parts.items() if options.only in (None, name) for row in part()]
    markdown("Speed", ["Job", "Ours, s", "Baseline, s", "Ratio", "MB", "Limit", "Holds"], [r.cells() for r in rows])
    sys.exit(not all(row.holds for row in rows))


if __name__ == "__main__":
    main()
