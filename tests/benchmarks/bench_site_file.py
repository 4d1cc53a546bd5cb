"""How long large and hostile site files take to load or refuse, in CPU time."""

import sys
import time

from frostwall.errors import BadInput
from frostwall.site import parse_site


def sensors(count, more=""):
    return "sensors:\n" + "".join(f"  - {{id: North-{n:05}, limit: -5{more}}}\n" for n in range(count))


def keys(count):
    return ", ".join(f"k{n}: 1" for n in range(count))


WATCHES = "watches:\n" + "".join(f"  - {{sensor: Nroth-{n:05}, above: 0}}\n" for n in range(20_000))
URLS = "".join(f"  - {{id: p{n}, notify: ['json://u:Pw{n:06}@host/x'], k: 1}}\n" for n in range(20_000))
PAST_A_LIMIT, WITHIN = 2.0, 6.0  # s
FILES = {
    "3.9 MB of sensors": (sensors(114_000), PAST_A_LIMIT),
    "one line of 3.9 MB": ("a: " + "word " * 780_000, PAST_A_LIMIT),
    "3.9 MB of brackets": ("a: " + "[" * 3_900_000, PAST_A_LIMIT),
    "3.9 MB of short lists": ("a:\n" + f"  - [{'1,' * 200}]\n" * 9500, PAST_A_LIMIT),
    "3.9 MB of comments": ("# a *b.c &d: ${E}?\n" * 200_000, WITHIN),
    "5,000 sensors": (sensors(5000), WITHIN),
    "20,000 sensors in 3.9 MB": (sensors(20_000, f", chain: T, station: 4, where: {'x' * 120}"), WITHIN),
    "20,000 unknown references": (sensors(20_000) + WATCHES, WITHIN),
    "400,000 unknown keys": (sensors(20_000, f", {keys(20)}"), WITHIN),
    "900,000 unknown keys by alias": (f"sensors: [&a {{{keys(45)}}}{', *a' * 19_999}]", WITHIN),
    "20,000 secrets and mistakes": ("people:\n" + URLS, WITHIN),
}


def main():
    missed = False
    for name, (text, target) in FILES.items():
        began, outcome = time.process_time(), "loaded"
        try:
            parse_site(f"name: Pit\n{text}")
        except BadInput:
            outcome = "refused"
        took = time.process_time() - began
        missed |= took > target
        print(f"{name}: {outcome} in {took:.2f} s (target: {target:g} s)")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
