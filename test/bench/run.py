#!/usr/bin/python3
"""Runs the benchmarks. doc/benchmarks.md has the method."""

import argparse
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import bench_call  # noqa: E402
import bench_cluster  # noqa: E402
import bench_conference  # noqa: E402
import bench_gateway  # noqa: E402
import bench_group  # noqa: E402
import bench_import  # noqa: E402
import bench_loading  # noqa: E402
import bench_location  # noqa: E402
import bench_merge  # noqa: E402
import bench_refusal  # noqa: E402
import bench_sds  # noqa: E402
import bench_shapes  # noqa: E402
import bench_sign_on  # noqa: E402
import bench_signed_on  # noqa: E402
import bench_users  # noqa: E402
import bench_voice  # noqa: E402
import bench_workers  # noqa: E402
import bench_xcap  # noqa: E402
import measure  # noqa: E402
from report import Report  # noqa: E402

# Each benchmark is a function that takes the Report, in a file bench_<name>.py.
BENCHMARKS = {
    "refusal": bench_refusal.run,
    "call": bench_call.run,
    "workers": bench_workers.run,
    "users": bench_users.run,
    "loading": bench_loading.run,
    "import": bench_import.run,
    "sign-on": bench_sign_on.run,
    "signed-on": bench_signed_on.run,
    "invite": bench_group.invite,
    "join": bench_group.join,
    "call-memory": bench_group.call_memory,
    "roster": bench_conference.roster,
    "roster-bytes": bench_conference.roster_bytes,
    "location": bench_location.run,
    "sds": bench_sds.delivery,
    "sds-refusal": bench_sds.refusal,
    "sds-memory": bench_sds.memory,
    "floor": bench_voice.floor,
    "voice": bench_voice.voice,
    "merge": bench_merge.loss,
    "merge-floor": bench_merge.grant,
    "gateway": bench_gateway.run,
    "xcap": bench_xcap.documents,
    "xcap-users": bench_xcap.users,
    "replication": bench_cluster.replication,
    "ownership": bench_cluster.ownership,
    "shapes": bench_shapes.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(BENCHMARKS)}; default: all")
    names = parser.parse_args().names or list(BENCHMARKS)
    for name in names:
        if name not in BENCHMARKS:
            parser.error(f"no benchmark {name}; there are: {', '.join(BENCHMARKS)}")

    report = Report()
    report.machine()
    measure.take_turns_on_one_processor()
    for name in names:
        BENCHMARKS[name](report)
    report.summary()


if __name__ == "__main__":
    main()
