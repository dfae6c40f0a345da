"""python -m benchmarks FOLDER [--only SUITE]"""

import argparse
from importlib import import_module
from pathlib import Path

SUITES = ["labels"]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Measure priometric against its peers.")
    parser.add_argument("folder", type=Path, help="a folder of graphs")
    parser.add_argument("--only", choices=SUITES, default=SUITES[0], help="which benchmark")
    arguments = parser.parse_args()
    import_module(f"benchmarks.{arguments.only}").run(arguments.folder)
