"""Checks that cost grows in line with size: times each input at a tenth of its limit and at it."""

from statistics import median

import shapes_call
import shapes_state
from harness.server import process
from report import Report
from shape import Family, Shape, Shapes

ROUNDS = 7
MOST_GROWTH = 15
MOST_MILLISECONDS = 20

# Kamailio's default allocator searches a list of sizes; the other takes constant time.
ALLOCATORS: dict[str, list[str]] = {"qm": [], "TLSF": ["-x", "tlsf", "-X", "tlsf"]}

FAMILIES: dict[str, Family] = {
    "an INVITE for a call that we control": shapes_call.controlled,
    "an INVITE that we proxy": shapes_call.proxied,
    "a REFER": shapes_call.referred,
    "a PUBLISH or a SUBSCRIBE": shapes_state.published,
    "a PUBLISH for another server's groups": shapes_state.remotely_affiliated,
    "a PUBLISH in a cluster": shapes_state.replicated,
    "a partner's roster": shapes_state.partners_roster,
    "a roster for the gateway": shapes_state.clients_roster,
    "short data": shapes_state.short_data,
}


def milliseconds(family: Shapes, shape: Shape, size: int) -> float:
    exchange = shape.trial(size)
    pids = (shape.server or family.server).pids()
    family.peer.sync()
    start = sum(map(process.cpu_seconds, pids))
    exchange()
    # What the worker does after its response counts too.
    family.peer.sync()
    return (sum(map(process.cpu_seconds, pids)) - start) * 1000


def try_shape(report: Report, family: Shapes, shape: Shape) -> tuple[float, float]:
    """Times one shape, prints its line, and returns its ratio and its worst time."""
    # The first round only warms up.
    rounds = [[milliseconds(family, shape, size) for size in (shape.limit // 10, shape.limit)]
              for _ in range(1 + ROUNDS)][1:]
    tenth, full = zip(*rounds)
    ratio, worst = median(large / small for small, large in rounds), max(full)
    missed = [f"  MISSED {target}" for target, met in (
        (f"{MOST_GROWTH} x", ratio <= MOST_GROWTH),
        (f"{MOST_MILLISECONDS} ms", worst <= MOST_MILLISECONDS)) if not report.count(met)]
    report.note(f"{shape.limit:6,} {shape.name:42}{median(tenth):7.1f}{median(full):7.1f}"
                f"{worst:7.1f}{ratio:7.1f}{''.join(missed)}")
    return ratio, worst


def run(report: Report) -> None:
    for allocator, arguments in ALLOCATORS.items():
        found: list[tuple[float, float, str]] = []
        for title, start in FAMILIES.items():
            report.section(f"Shapes of {title}; {allocator}")
            report.note(f"{'limit':>6} {'milliseconds at':>42}  tenth  limit  worst  ratio")
            with start(arguments) as family:
                found += [(*try_shape(report, family, shape), f"{shape.name}, in {title}")
                          for shape in family.shapes]
        report.section(f"All {len(found)} shapes; {allocator}")
        ratio, _, name = max(found)
        report.note(f"highest ratio: {ratio:.1f} ({name})")
        _, worst, name = max(found, key=lambda one: one[1])
        report.note(f"longest: {worst:.1f} ms ({name})")
