"""Prints the tables of docs/coverage.md.

It fails if an analysis, metric or test has no design, or if a figure misses its target by more
than chance explains while the results did not say that they were rough.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor

from benchmarks.coverage import peers, tables
from benchmarks.coverage.designs import designs
from benchmarks.coverage.study import Outcomes, study, untried

# Among some thousand figures, chance alone puts a few this far from their truth.
_BEYOND_CHANCE = 2.5


def _study(seed: int, index: int, samples: int) -> Outcomes:
    """By index, since a design's functions cannot be sent to another process."""
    design = designs(seed)[index]
    outcomes = study(design, round(samples * design.share))
    outcomes.held, outcomes.rejected = dict(outcomes.held), dict(outcomes.rejected)
    return outcomes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("analyses", nargs="*", help="only these, or 'peers'; default: all")
    parser.add_argument("--matching", default="", help="only designs whose name has this")
    parser.add_argument("--samples", type=int, default=1200)
    parser.add_argument("--peer-samples", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1, help="of the random designs")
    parser.add_argument("--jobs", type=int, help="processes; default: one for each core")
    options = parser.parse_args()
    chosen = {
        i: d
        for i, d in enumerate(designs(options.seed))
        if d.analysis in (options.analyses or [d.analysis]) and options.matching in d.name
    }
    with ProcessPoolExecutor(options.jobs) as pool:
        running = [pool.submit(_study, options.seed, index, options.samples) for index in chosen]
        results = [(d, each.result()) for d, each in zip(chosen.values(), running, strict=True)]
        found = list(tables.figures(results))
        for part in (tables.by_metric, tables.by_test, tables.by_design, tables.misses):
            print(part(found), flush=True)
        outside = [sum(f.miss > least for f in found) for least in (0, 1)]
        print(
            f"{len(found)} figures, {outside[0]} outside, {outside[1]} by over a standard error.\n"
        )
        if "peers" in (options.analyses or ["peers"]):
            print(peers.table(pool, options.peer_samples))
    missing = [] if options.analyses else untried(results)
    for each in missing:
        print(f"No design for {each}.", file=sys.stderr)
    return int(bool(missing) or any(f.miss > _BEYOND_CHANCE and not f.said_rough for f in found))


if __name__ == "__main__":
    sys.exit(main())
