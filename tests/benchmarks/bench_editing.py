"""A form's steps on a site of 5,000 sensors, and how long alarms take meanwhile."""

import sys
import tempfile
import threading
import time
from pathlib import Path
from statistics import median
from types import SimpleNamespace

import psutil

from tests.editing.admin import Admin
from tests.support.daemon import Daemon
from tests.support.servers import wait_for
from tests.support.webhook import Webhook

COUNT, SLOWEST_CALL = 5000, 2.0  # s


def site(hook):
    sensors = (f"  - {{id: T{n}, chain: K{n // 50}, station: {n % 50}, limit: -5}}\n" for n in range(COUNT))
    head = f"name: Pit\nrules: {{ground_limit: {{delay: 0s}}}}\npeople: [{{id: a, notify: '{hook}'}}]\n"
    return f"{head}sensors:\n{''.join(sensors)}"


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        Webhook() as hook,
        Daemon(Path(folder), site(hook.url)) as run,
    ):
        admin, pusher = (Admin(SimpleNamespace(port=run.port, site=run.site)) for _ in range(2))
        pusher.push(**{f"T{n}": -12 for n in range(COUNT)})
        process, calls, done = psutil.Process(run.process.pid), [], threading.Event()

        def breach(n):
            began = time.time()
            pusher.push(**{f"T{n}": -4})
            return wait_for(lambda: next((r for r in hook.received if f"T{n} " in r.text), None)).time - began

        def breaches():
            while not done.wait(0.3):
                calls.append(breach(1000 + len(calls)))

        def step(name, work):
            began, used = time.monotonic(), sum(process.cpu_times()[:2])
            page = work()
            print(
                f"{name}: {time.monotonic() - began:.1f} s, {sum(process.cpu_times()[:2]) - used:.1f} s CPU"
            )
            return page

        breach(999)  # the first call loads the channels
        (thread := threading.Thread(target=breaches)).start()
        try:
            form = step("opening the form for a chain's limits", lambda: admin.open("limit?chain=K1"))
            draft = step("showing the effects", lambda: admin.send(form, limit="-6"))
            assert "Done:" in step("making the change", lambda: admin.send(draft)).text
            step("the list of changes", lambda: admin.http.get("/settings"))
        finally:
            done.set()
            thread.join()
    print(
        f"{len(calls)} alarms meanwhile, from the reading to the webhook: median {median(calls):.2f} s, ",
        end="",
    )
    print(f"slowest {max(calls):.2f} s (target: {SLOWEST_CALL:g} s)")
    return int(max(calls) > SLOWEST_CALL)


if __name__ == "__main__":
    sys.exit(main())
