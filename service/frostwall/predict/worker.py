"""A worker process: jobs come in on standard input, and shares done and answers go out on standard output."""

import faulthandler
import os
import pickle
import sys
import threading
import traceback
from queue import SimpleQueue

from frostwall.errors import CheckFailed
from frostwall.predict.jobs import Job


def _listen(jobs: SimpleQueue[Job]) -> None:
    """The pipe closes however the parent ends, even by kill -9, and takes this process with it."""
    try:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    except EOFError:
        os._exit(0)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def main() -> None:
    faulthandler.enable()  # a crash in compiled code leaves a traceback too
    if hasattr(os, "nice"):
        os.nice(int(sys.argv[1]))
    # A library that prints must not write into the answers.
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def send(message: object) -> None:
        channel.write(pickle.dumps(message))
        channel.flush()

    jobs: SimpleQueue[Job] = SimpleQueue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()
    while True:
        job = jobs.get()
        try:
            answer = job.run(lambda share: send(float(share)))
        except Exception as error:
            traceback.print_exc()
            answer = CheckFailed(f"{job.subject}: internal error in the model: {error!r}")
        send((answer,))


if __name__ == "__main__":
    main()
