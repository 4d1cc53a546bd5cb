"""A pair of real daemons under random kills and cuts, with a breach in each. The site is simulated.

python -m tests.benchmarks.bench_standby [MISHAPS [SEED]]; with 0 mishaps, only the takeover is timed.
"""

import random
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import httpx

from tests.support.pair import UNSHARED, Pair, has_namespaces, link_in
from tests.support.servers import wait_for

TAKEOVER = 4.0  # seconds, in place of the default, so that fifty mishaps take minutes
KINDS = ("first killed", "first restarted", "first hung", "standby killed", "cut", "cut, first killed")
SITE = """
name: Bench
rules: {{{{ground_limit: {{{{delay: 0s}}}}{rules}}}}}
paging: {{{{critical: {{{{repeat: 1d, remind: 1d}}}}}}}}
sensors: [{{{{id: Count}}}}, {sensors}]
modbus:
  - id: plc
    tcp: "{{plc}}"
    every: 1s
    timeout: 20s
    devices: [{{{{unit: 1, read: [{{{{address: 0, scale: 0.1, sensors: [{polled}]}}}}]}}}}]
mqtt: [{{{{id: gateway, broker: "{{broker}}", read: [{topics}]}}}}]
people: [{{{{id: engineer, notify: ["json://{{hook}}/${{{{WHO}}}}"]}}}}]
record: {{{{min_free_mb: 0}}}}
"""


def site(count, rules=""):
    """Even sensors are polled, and odd ones publish."""
    names = [f"S{number:03}" for number in range(count)]
    return SITE.format(
        rules=rules,
        sensors=", ".join(f"{{{{id: {name}, limit: -5}}}}" for name in names),
        polled=", ".join(names[::2]),
        topics=", ".join(f"{{{{topic: site/{name}, sensor: {name}}}}}" for name in ["Count", *names[1::2]]),
    )


def calls_for(pair, name):
    return [r for r in pair.webhook.received if r.body and re.search(rf"\b{name}\b", r.text)]


def begin(pair, kind):
    if "cut" in kind:
        pair.cut(True)
    if kind == "first hung":
        pair.first.process.send_signal(signal.SIGSTOP)
    elif kind == "standby killed":
        pair.second.kill()
    elif "first" in kind:
        pair.first.kill()
    if kind == "first restarted":
        pair.first.start()


def mend(pair, kind):
    if kind == "first hung":
        pair.first.process.send_signal(signal.SIGCONT)
    for computer in (pair.first, pair.second):
        if computer.process.poll() is not None:
            computer.start().wait_until_healthy()
    pair.cut(False)


def mishap(pair, number, kind, chance):
    """Returns what was counted, the seconds from the breach to its call, and the readings stored before."""
    name, counted, began = f"S{number:03}", Counter(mishaps=1), time.time()

    def breach():
        nonlocal breached
        breached = time.time()
        pair.publish(name, -2) if number % 2 else pair.plc.set(number // 2, [-20])

    breached, timer = None, threading.Timer(chance.uniform(0, TAKEOVER + 3), breach)
    timer.start()
    time.sleep(1)  # so that some breaches come just before
    begin(pair, kind)
    timer.join()
    call = None
    with suppress(AssertionError):
        call = wait_for(lambda: calls_for(pair, name), seconds=60)[0]
    counted["missed calls"] += call is None
    if kind.startswith(("cut", "first k", "first h")):
        wait_for(lambda: pair.second.count("took_over") > pair.second.count("stood_down"), "the takeover")
    answered = None
    if call and chance.random() < 0.5:
        # The link leads to whichever computer still answers, as behind one address.
        down = "first" in kind and kind != "first restarted"
        computer = pair.second if down or call.path == "/second" else pair.first
        with suppress(httpx.TransportError):
            if computer.post(link_in(call.text), data={"action": "acknowledge"}).status_code == 200:
                answered = time.time()
    stored = pair.first.readings(since=began) | pair.second.readings(since=began)
    mend(pair, kind)
    pair.wait_until_merged(since=began)
    if answered:
        counted["answers"] += 1
        counted["answers lost"] += pair.first.alarms().get(("ground_limit", name)) != "acknowledged"
    return counted, call and call.time - breached, stored, answered


def count_up(pair, stop, published):
    while not stop.wait(0.25):
        pair.publish("Count", value := round(-10 - len(published) / 1000, 3))
        published.append(value)


def mishaps(folder, count, seed, namespaces):
    chance, stored, waits, published, stop = random.Random(seed), set(), [], [], threading.Event()
    totals, trials = {kind: Counter() for kind in KINDS}, []
    with Pair(
        folder, site(count, f", first_down: {{{{delay: {TAKEOVER}s}}}}"), namespaces=namespaces
    ) as pair:
        pair.plc.set(0, [-80] * count)
        first, second = pair.start()
        publisher = threading.Thread(target=count_up, args=(pair, stop, published), daemon=True)
        publisher.start()
        for number in range(count):
            kind = chance.choice(KINDS)
            counted, wait, before, answered = mishap(pair, number, kind, chance)
            totals[kind] += counted
            stored |= before
            waits += [wait] if wait else []
            trials.append((f"S{number:03}", kind, answered))
            print(f"{number + 1}: {kind}, {len(calls_for(pair, trials[-1][0]))} call(s)", file=sys.stderr)
        stop.set()
        publisher.join()
        time.sleep(2)
        pair.wait_until_merged()
        records = first.readings(), second.readings()
        for name, kind, answered in trials:
            calls = calls_for(pair, name)
            totals[kind]["double calls"] += max(len(calls) - 1, 0)
            totals[kind]["calls after an answer"] += (
                sum(call.time > answered for call in calls) if answered else 0
            )
    columns = ("mishaps", "missed calls", "double calls", "answers", "answers lost", "calls after an answer")
    totals["all"] = sum(totals.values(), Counter())
    print(f"{'':20}{' | '.join(columns)}")
    for kind, counted in totals.items():
        print(f"{kind:20}{' | '.join(f'{counted[name]:{len(name)}}' for name in columns)}")
    counts = [[reading.value for reading in record if reading.sensor == "Count"] for record in records]
    lost = sum(len(stored - record) for record in records)
    unheard = sum(len({*published} - {*values}) for values in counts)
    print(f"readings stored in a mishap: {len(stored):,}; lost from a record: {lost} (target: 0)")
    print(f"readings published: {len(published):,}; lost from a record: {unheard} (target: 0)", end="")
    print(f"; stored twice, having no time of their own: {len(counts[0]) - len({*counts[0]}):,}")
    print(f"from a breach to its call: at most {max(waits):.1f} s, with a takeover after {TAKEOVER:g} s")
    print("cuts were made", "between two network namespaces" if namespaces else "in a TCP relay")
    return totals["all"]["missed calls"] + totals["all"]["answers lost"] + lost + unheard


def takeover(folder):
    with Pair(folder, site(2)) as pair:
        pair.plc.set(0, [-80])
        first, _ = pair.start()
        began = time.time()
        first.kill()
        wait_for(lambda: pair.calls("second", "CRITICAL", "first computer"), seconds=120)
        took = pair.webhook.received[-1].time - began
    print(f"from kill -9 to the standby's message, at the default settings: {took:.1f} s (target: 60 s)")
    return took > 60


def main(count=50, seed=1, inside=0):
    if not inside:
        with tempfile.TemporaryDirectory() as folder:
            late = takeover(Path(folder))
        if not count:
            return late
        if has_namespaces():
            again = [sys.executable, "-m", __spec__.name, str(count), str(seed), "1"]
            return subprocess.run([*UNSHARED, *again]).returncode or late
    with tempfile.TemporaryDirectory() as folder:
        return mishaps(Path(folder), count, seed, bool(inside)) or (not inside and late)


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))
