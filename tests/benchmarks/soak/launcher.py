"""`frostwall run` in fast time, noting each reading that it accepts.

SOAK_CLOCK has the fields of a `FastClock`, and SOAK_ACCEPTED names the file for the notes.
"""

import math
import os
import struct

ACCEPTED = struct.Struct("<Hdd")  # the sensor's number, the time, the value


def main():
    from frostwall import clock
    from frostwall.cli.main import main as command
    from frostwall.collect.intake import Intake

    notes = os.open(os.environ["SOAK_ACCEPTED"], os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o644)
    os.ftruncate(notes, os.fstat(notes).st_size // ACCEPTED.size * ACCEPTED.size)  # a kill tears the last
    accept = Intake.accept

    async def noting(self, readings):
        await accept(self, readings)
        rows = ((int(r.sensor[1:]), r.time, math.nan if r.value is None else r.value) for r in readings)
        os.write(notes, b"".join(ACCEPTED.pack(*row) for row in rows))

    Intake.accept = noting
    fast = clock.FastClock(*map(float, os.environ["SOAK_CLOCK"].split()))
    clock.Clock.speed, clock.Clock.now = fast.speed, fast.now
    command()


if __name__ == "__main__":
    main()
