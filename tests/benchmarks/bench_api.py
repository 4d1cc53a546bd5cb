"""schemathesis against the API of a running demo, on loopback: no server error, and answers as described.

python -m tests.benchmarks.bench_api [SECONDS [SEED]]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.processes import tool
from tests.support.daemon import FROSTWALL
from tests.support.servers import Server, free_port, wait_for

CHECKS = "not_a_server_error,content_type_conformance,response_schema_conformance"
# The demo's own ids, most of the time: a random one gets no further than a 404.
SETTINGS = """
[dictionaries]
sensors = { values = ["T1.1", "T2.3", "C4.flow"] }
ids = { values = ["T1.1", "T2.3", "C4.flow", "Sand", "Silt", "excavation", "1"] }
names = { values = ["engineer"] }

[parameters]
"path.id" = { dictionary = "ids", probability = 0.8 }
"query.sensor" = { dictionary = "sensors", probability = 0.8 }
"query.by" = { dictionary = "names", probability = 0.8 }
"body.by" = { dictionary = "names", probability = 0.8 }
"body.readings[*].sensor" = { dictionary = "sensors", probability = 0.9 }
"""


def main(seconds="120", seed="1"):
    with tempfile.TemporaryDirectory() as name:
        folder, address = Path(name), f"127.0.0.1:{(port := free_port())}"
        (folder / "schemathesis.toml").write_text(SETTINGS)
        with Server([*FROSTWALL, "demo", "--listen", address], port, folder / "demo.log") as demo:
            wait_for(lambda: "/confirm/" in demo.log.read_text(), "the demo's first alarm", 900)
            command = [tool("schemathesis"), "run", f"http://{address}/api/v1/openapi.json"]
            command += ["--checks", CHECKS, "--max-time", seconds, "--seed", seed, "--request-timeout", "120"]
            command += ["--phases", "coverage,fuzzing", "--max-redirects", "0", "--warnings", "off"]
            # Without a token, since the demo has no account; and never through a proxy.
            status = subprocess.run(command, cwd=folder, env={"NO_PROXY": "*", "NO_COLOR": "1"}).returncode
        log = demo.log.read_text()
    errors = log.count("Traceback")
    print(
        log[log.find("Traceback") :][:20_000] if errors else "", f"{errors} tracebacks in the log (target: 0)"
    )
    return bool(status or errors)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
