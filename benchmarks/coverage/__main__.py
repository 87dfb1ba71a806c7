"""Run: python -m benchmarks.coverage [--surveys 1000] [--only NAME] [--write]"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pandas as pd

from . import page
from .study import STUDIES, measure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=1000)
    parser.add_argument("--only", nargs="+", choices=list(STUDIES), default=list(STUDIES))
    parser.add_argument("--write", action="store_true", help="put these studies in docs/, and keep the rest")
    options = parser.parse_args()
    jobs = [(study, condition) for study in options.only for condition in STUDIES[study].conditions]
    with ProcessPoolExecutor(2) as pool:
        results = pd.concat(pool.map(partial(measure, surveys=options.surveys), *zip(*jobs, strict=True)))
    print(page.tables(results))
    if "reach" in options.only:
        print(page.reach(results))
    if options.write:
        page.write(results)


if __name__ == "__main__":
    main()
