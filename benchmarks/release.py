"""Each chapter's run beside the last release's. Run, in a git checkout: python -m benchmarks.release [--write]"""

import argparse
import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections import defaultdict

from benchmarks.manual import markdown_table, write_measured
from benchmarks.speed import command
from kpnb.book import root
from kpnb.publish.catalogue import chapters

RELEASE, ROUNDS, YARDSTICK = "fd9fce2", 5, "rds-survey"
# It prints the median time of latent classes on Rome's lists.
ROME = """
import os, timeit, statistics, pandas as pd
from kpnb import methods
rome = pd.read_csv(os.path.join(os.environ["KPNB_REFERENCE_DATA"], "rome_hiv_lists.csv"))
work = lambda: methods.latent_class(rome.iloc[:, :4], rome["freq"], enough=2000, rng=1)
print(statistics.median(timeit.repeat(work, number=1, repeat=5)))
"""


def against(ratio, target):
    return f"{ratio:.2f}, at most {target:g}: " + ("yes" if ratio <= target else "**missed**")


def chapter_rows(release):
    """The two take turns, so that a slow minute on the machine falls on both."""
    times, memory = defaultdict(list), {}
    for _ in range(ROUNDS + 1):
        for name in chapters():
            times[name, release].append(command("run", name, repeats=1, source=release)[0])
            taken, memory[name] = command("run", name, repeats=1)
            times[name, None].append(taken)
    median = {key: statistics.median(rounds[1:]) for key, rounds in times.items()}  # the first only warms up
    for name in chapters():
        now, then = median[name, None], median[name, release]
        if name == YARDSTICK:
            target = "Over the release's: " + against(now / then, 1)
        else:
            target = f"Over `{YARDSTICK}`: " + against(
                now / median[YARDSTICK, None], 2 if name == "country-brief" else 1.3
            )
        yield [f"`kpnb run {name}`", f"{then:.1f} s", f"{now:.1f} s", target, f"{memory[name]:.0f} MB"]


def rome_row(release):
    then, now = (
        float(subprocess.check_output([sys.executable, "-c", ROME], cwd=source, encoding="utf-8"))
        for source in (release, root())
    )
    work = "Latent classes on Rome's four lists, to 2,000 effective draws"
    return [work, f"{then:.2f} s", f"{now:.2f} s", "Over the release's: " + against(now / then, 0.5), ""]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="put the table in docs/performance.md")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=root())
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(release, filter="data")
        rows = list(chapter_rows(release))
        if "KPNB_REFERENCE_DATA" in os.environ:
            rows.append(rome_row(release))
    table = markdown_table(
        ["Work", f"Release {RELEASE}", "Now", "Target, and is it met?", "Peak memory"], rows
    )
    print(table)
    if options.write:
        write_measured("performance.md", table, mark="release")


if __name__ == "__main__":
    main()
