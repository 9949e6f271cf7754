"""The command line of a fuzzer. A case follows from its number alone, so `--first N --count 1` repeats it."""

import argparse
import faulthandler
import sys
import time
from collections import Counter
from itertools import count, islice

HANG_SECONDS = 120


def drive(run_case, description):
    """`run_case(number)` returns a word for what became of the case, and raises if it failed."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seconds", type=float, default=600, help="of processor time")
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int)
    options = parser.parse_args()
    faulthandler.enable()
    outcomes = Counter()
    for number in islice(count(options.first), options.count):
        if time.process_time() > options.seconds:
            break
        # A sanitizer ends the process at once, so the number must be out before the case runs.
        print(f"case {number}", end="\r", file=sys.stderr, flush=True)
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        outcomes[run_case(number)] += 1
    print(f"{outcomes.total()} cases in {time.process_time():.0f} s")
    for outcome, total in sorted(outcomes.items()):
        print(f"{total:8} {outcome}")
