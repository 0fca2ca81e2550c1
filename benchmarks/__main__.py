"""Run a suite of measurements and print its tables as Markdown.

Each module of a suite has ``run(quick)``, which yields ``(title, rows)``; a row is a dict.
"""

import argparse
import importlib
import pkgutil
import sys

from ._promises import MISSED
from ._tools import markdown_table


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks", description=__doc__.split("\n")[0]
    )
    parser.add_argument("suite", choices=["speed", "accuracy", "papers"])
    parser.add_argument("names", nargs="*", help="modules of the suite (default: all)")
    parser.add_argument("--quick", action="store_true", help="few small runs, to check the code")
    options = parser.parse_args()

    suite = importlib.import_module(f"benchmarks.{options.suite}")
    known = [found.name for found in pkgutil.iter_modules(suite.__path__) if found.name[0] != "_"]
    if unknown := set(options.names) - set(known):
        parser.error(f"unknown: {', '.join(sorted(unknown))}. Choose from {', '.join(known)}.")
    for name in options.names or known:
        module = importlib.import_module(f"{suite.__name__}.{name}")
        for title, rows in module.run(options.quick):
            print(f"## {title}\n\n{markdown_table(list(rows))}\n", flush=True)
    if MISSED and not options.quick:
        sys.exit("Published rates that were missed:\n" + "\n".join(MISSED))


if __name__ == "__main__":
    main()
