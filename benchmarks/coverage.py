"""Do the default intervals and tests hold their levels? Prints the tables of docs/coverage.md.

python -m benchmarks.coverage [--samples N] [--peer-samples N] [--jobs N]
"""

import argparse
import contextlib
import io
import warnings
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.defaults import Program, with_reldb, with_reliability, with_surpyval
from benchmarks.designs import DESIGNS, TRUTH, Design

PROGRAMS = {"reldb": with_reldb, "SurPyval": with_surpyval, "reliability": with_reliability}

Outcomes = dict[str, list[bool]]


def study(program: Program, design: Design, samples: int) -> Outcomes:
    """For each quantity whether the interval, and its lower limit, held; for tests, rejections.

    A sample for which a program gives no answer is left out of that program's figures.
    """
    outcomes: Outcomes = defaultdict(list)
    for sample in design.samples(samples):
        if program is with_reldb:
            answers = program(sample, design.stop)
        else:
            answers = {}
            with contextlib.suppress(Exception), contextlib.redirect_stdout(io.StringIO()):
                answers = program(sample, design.stop)
        for name, answer in answers.items():
            if name not in TRUTH:
                outcomes[name].append(answer)
            elif not np.isnan(answer).any():
                outcomes[name].append(answer[0] <= TRUTH[name] <= answer[1])
                outcomes[f"{name} lower"].append(answer[0] <= TRUTH[name])
    return outcomes


def _study(job: tuple[str, Design, int]) -> Outcomes:
    warnings.simplefilter("ignore")
    return study(PROGRAMS[job[0]], *job[1:])


def _print_table(
    title: str, columns: list[str], results: dict[tuple[str, Design], Outcomes]
) -> None:
    print(f"\n{title}\n\n| test | {' | '.join(columns)} |\n|{' --- |' * (len(columns) + 1)}")
    for design in DESIGNS:
        cells = []
        for column in columns:
            held = [results[name, design].get(column) for name in PROGRAMS]
            figures = [f"{100 * np.mean(each):.1f}" if each else "-" for each in held]
            cells.append(f"**{figures[0]}** / {figures[1]} / {figures[2]}")
        print(f"| {design} | {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=3000)
    parser.add_argument("--peer-samples", type=int, default=500, help="the first so many")
    parser.add_argument("--jobs", type=int, help="processes; default: one for each core")
    options = parser.parse_args()
    jobs = [
        (name, design, options.samples if name == "reldb" else options.peer_samples)
        for name in PROGRAMS
        for design in DESIGNS
    ]
    with ProcessPoolExecutor(options.jobs) as pool:
        results = {job[:2]: found for job, found in zip(jobs, pool.map(_study, jobs), strict=True)}
    print(
        f"Each cell: **reldb** ({options.samples} samples) / SurPyval / reliability "
        f"({options.peer_samples})."
    )
    _print_table("Coverage of 90% intervals", list(TRUTH), results)
    _print_table("Coverage of 95% lower limits", [f"{name} lower" for name in TRUTH], results)
    _print_table("True samples rejected at 5%", ["A-D", "K-S", "verdict"], results)
    print("\nSamples with an interval for the shape (and, for reldb, with a verdict)\n")
    for design in DESIGNS:
        counts = [len(results[name, design].get("shape", [])) for name in PROGRAMS]
        print(f"{design}: {counts} ({len(results['reldb', design].get('verdict', []))})")


if __name__ == "__main__":
    main()
