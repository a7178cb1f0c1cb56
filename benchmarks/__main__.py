"""Runs the benchmarks: python -m benchmarks [NAME…] [--quick]. They need the `bench` extra."""

import argparse
import importlib
import os
import platform

NAMES = (
    "concentration",
    "compilers",
    "new_prices",
    "revisions",
    "whole_run",
    "startup",
    "operations",
    "trading_day",
    "ledger_memory",
    "portfolio_var",
    "derivatives",
    "swaps",
    "fit",
    "recipes",
    "service",
    "service_memory",
    "workbench",
)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)} (default: all)")
parser.add_argument("--quick", action="store_true", help="small sizes, to see that the benchmarks run and agree")
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(NAMES):
    parser.error(f"there is no benchmark {min(unknown)}")
print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
for name in arguments.names or NAMES:
    print(f"\n== {name}", flush=True)
    importlib.import_module(f"benchmarks.{name}").run(arguments.quick)
