"""Listening to real brokers."""

import asyncio
import json
import subprocess
import time
from contextlib import asynccontextmanager, closing, suppress

import aiomqtt
import pytest

from frostwall.collect.mqtt import retained, session, subscriber
from frostwall.site import parse_site
from tests.support.collecting import collecting, publish
from tests.support.servers import free_port, mosquitto, program


@pytest.fixture(autouse=True)
def _quick_retries(monkeypatch):
    monkeypatch.setattr(subscriber, "RETRY", 0.05)


@pytest.fixture
def broker(tmp_path):
    with mosquitto(tmp_path) as server:
        yield server


def site_at(port, keys=""):
    return parse_site(f"""
name: t
sensors: [{{id: a, quantity: other}}, {{id: b}}]
mqtt:
  - {{id: m, broker: 127.0.0.1:{port}, {keys}
     read: [{{topic: site/+/a, sensor: a}}, {{topic: site/b, sensor: b, value: t, time: at}}]}}
""")


def counted(start, stop):
    return [("site/x/a", str(number)) for number in range(start, stop)]


def stored(run):
    return [reading.value for reading in run.stored("a")]


async def test_a_burst_is_stored_whole_and_in_order_even_where_values_repeat(db, broker):
    async with collecting(site_at(broker.port), db) as run:
        await run.until(lambda: run.well("m"))
        await publish(broker.port, *[("site/x/a", "7")] * 50, *counted(0, 200), qos=0)
        await run.until(lambda: 199 in run.values("a"))
    assert stored(run) == [7] * 50 + list(range(200))


async def test_what_is_sent_while_the_daemon_is_away_is_collected_afterwards(db, broker):
    async with collecting(site_at(broker.port), db) as run:
        await run.until(lambda: run.well("m"))
    await publish(broker.port, *counted(0, 100))
    async with collecting(site_at(broker.port), db) as run:
        await run.until(lambda: 99 in run.values("a"))
    assert [reading[2:] for reading in run.stored("a")] == [(number, "good") for number in range(100)]


async def test_a_long_queue_is_worked_off_a_piece_at_a_time(db, tmp_path, monkeypatch):
    monkeypatch.setattr(session, "MAX_WAITING", 50)
    monkeypatch.setattr(subscriber, "MAX_BATCH", 100)
    with mosquitto(tmp_path, "allow_anonymous true\nmax_inflight_messages 0") as broker:
        async with collecting(site_at(broker.port), db) as run:
            await run.until(lambda: run.well("m"))
        await publish(broker.port, *[("site/x/a", f"{number:200}") for number in range(600)])
        async with collecting(site_at(broker.port), db) as run:
            await run.until(lambda: run.well("m") and run.values("a") == list(range(600)))


@pytest.mark.parametrize("committed", [False, True], ids=["before the commit", "after the commit"])
async def test_a_crash_neither_loses_nor_doubles_a_message(db, broker, committed):
    reached = asyncio.Event()

    async def crash(intake, readings):
        if committed:
            await intake.accept(readings)
        reached.set()
        await asyncio.Future()

    async with collecting(site_at(broker.port), db, crash) as run:
        await run.until(lambda: run.well("m"))
        await publish(broker.port, *counted(0, 100))
        await reached.wait()
    async with collecting(site_at(broker.port), db) as run:
        await run.until(lambda: 99 in run.values("a"))
    assert sorted(stored(run)) == list(range(100))


@pytest.mark.parametrize("keeps_sessions", [True, False])
async def test_it_subscribes_again_after_the_broker_restarts(db, broker, tmp_path, keeps_sessions):
    async with collecting(site_at(broker.port), db) as run:
        await run.until(lambda: run.well("m"))
        broker.stop() if keeps_sessions else broker.kill()
        await run.until(lambda: run.fault("bus_down", "m"))
        broker.start()
        await run.until(lambda: run.well("m"))
        await publish(broker.port, *counted(0, 3))
        await run.until(lambda: run.values("a") == [0, 1, 2])


async def test_two_daemons_with_one_client_id_do_not_look_well(db, broker):
    site = site_at(broker.port)
    async with collecting(site, db) as run, collecting(site, db):
        await run.until(lambda: broker.log.read_text().count(" as frostwall") >= 10)
        for _ in range(20):
            assert "another client took its client_id" in run.fault("bus_down", "m")
            await asyncio.sleep(0.01)


async def test_the_most_extreme_numbers_and_times_are_stored(db, broker):
    async with collecting(site_at(broker.port), db) as run:
        await run.until(lambda: run.well("m"))
        extremes = [("site/b", f'{{"t": {t}, "at": 1e300}}') for t in ("-9e299", "5e-324", "9e18") * 20]
        await publish(broker.port, *extremes, *counted(0, 1))
        await run.until(lambda: run.values("a"))
    assert [reading.value for reading in run.stored("b")] == [-9e299, 5e-324, 9e18] * 20


async def test_retained_late_and_repeated_messages(db, broker):
    then = round(time.time()) - 7200
    await publish(broker.port, ("site/x/a", "5"), retain=True)
    async with collecting(site_at(broker.port), db) as run:
        await run.until(lambda: run.well("m"))
        sent = [(then + 60, -2), (then, -1), (then, -1), (then, -1.5), (then + 120, -3)]
        await publish(broker.port, *[("site/b", json.dumps({"at": at, "t": t})) for at, t in sent])
        await run.until(lambda: -3 in run.values("b"))
    assert [reading[2:] for reading in run.stored("a")] == [(5, "retained")]
    assert sorted(reading[1:3] for reading in run.stored("b")) == sorted(set(sent))


async def test_bad_payloads_are_reported_and_do_not_block_those_behind(db, broker):
    async with collecting(site_at(broker.port), db) as run:
        await run.until(lambda: run.well("m"))
        await publish(broker.port, ("site/b", "x" * 2_000_000), *[("site/b", "{oops")] * 40, *counted(0, 1))
        await run.until(lambda: run.values("a"))
    assert run.fault("bad_data", "m") == "'site/b': '{oops' is not valid JSON (the last of 41 messages)"


async def test_with_a_full_disk_messages_are_still_judged_and_none_is_lost(db, broker, monkeypatch):
    monkeypatch.setattr(subscriber, "WAIT_FOR_RECORD", 0.0)
    async with collecting(site_at(broker.port), db) as run:
        await run.until(lambda: run.well("m"))
        db._writer.execute("PRAGMA query_only = 1")
        await publish(broker.port, *counted(0, 60))  # more than the broker sends unacknowledged
        sent = 60
        while sent < 65 or sent - 1 not in run.values("a"):
            await publish(broker.port, *counted(sent, sent := sent + 1))
            await asyncio.sleep(0.05)
            assert sent < 500
        assert run.fault("disk", "record")
        with db._lock:
            db._writer.execute("PRAGMA query_only = 0")
        await run.until(lambda: len(set(stored(run))) == sent)
    assert sorted(stored(run)) == list(range(sent))


async def test_credentials_and_a_wrong_password_that_stays_secret(db, tmp_path, caplog):
    users = tmp_path / "users"
    await asyncio.to_thread(
        subprocess.check_call, [program("mosquitto_passwd"), "-c", "-b", users, "site", "007"]
    )
    with mosquitto(tmp_path, f"password_file {users}") as broker:
        async with collecting(site_at(broker.port, "username: site, password: hunter2,"), db) as run:
            assert "Not authorized" in await run.until(lambda: run.fault("bus_down", "m"))
        async with collecting(site_at(broker.port, "username: site, password: 007,"), db) as run:
            await run.until(lambda: run.well("m"))
    assert "hunter2" not in caplog.text


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    for name in ("ca", "server", "client"):
        command = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name}"
        command += f" -keyout {name}.key -out {name}.pem -addext keyUsage=digitalSignature,keyCertSign"
        if name != "ca":
            command += " -CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1"
        subprocess.run([program("openssl"), *command.split()], cwd=folder, check=True, capture_output=True)
    return folder


async def test_tls_with_a_client_certificate(db, tmp_path, keys):
    settings = f"cafile {keys}/ca.pem\ncertfile {keys}/server.pem\nkeyfile {keys}/server.key\n"
    own = f"certificate: {keys}/client.pem, key: {keys}/client.key"
    with mosquitto(tmp_path, f"{settings}require_certificate true\nallow_anonymous true") as broker:
        for tls, words in {
            "true": "certificate verify failed",
            "false": "check `tls`",
            f"{{ca: {keys}/ca.pem}}": "check `tls`",
            f"{{ca: {keys}/none.pem}}": "cannot read",
            f"{{ca: {keys}/ca.key}}": "must be PEM",
        }.items():
            async with collecting(site_at(broker.port, f"tls: {tls},"), db) as run:
                await run.until(lambda words=words: words in (run.fault("bus_down", "m") or ""))
        async with collecting(site_at(broker.port, f"tls: {{ca: {keys}/ca.pem, {own}}},"), db) as run:
            await run.until(lambda: run.well("m"))
            files = {"ca_certs": "ca.pem", "certfile": "client.pem", "keyfile": "client.key"}
            await publish(
                broker.port, *counted(0, 50), tls={k: str(keys / name) for k, name in files.items()}
            )
            await run.until(lambda: run.values("a") == list(range(50)))


async def start_amqtt(**plugins):
    from amqtt.broker import Broker

    port = free_port()
    plugins["amqtt.plugins.authentication.AnonymousAuthPlugin"] = {"allow_anonymous": True}
    listeners = {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}}
    broker = Broker({"listeners": listeners, "plugins": plugins})
    await broker.start()
    return broker, port


@pytest.mark.filterwarnings("ignore:The 'acl' option")  # amqtt does not take the name that it recommends
async def test_the_demos_broker_works_too_and_its_refusal_of_a_topic_is_reported(db):
    acl = {"acl": {"anonymous": ["site/+/a"]}}
    broker, port = await start_amqtt(**{"amqtt.plugins.topic_checking.TopicAccessControlListPlugin": acl})
    try:
        async with collecting(site_at(port), db) as run:
            await run.until(lambda: run.well("m"))
            # The sender stays, as amqtt drops what it has not yet passed on when a sender hangs up.
            async with aiomqtt.Client("127.0.0.1", port) as sender:
                for topic, payload in counted(0, 50):
                    await sender.publish(topic, payload, qos=1)
                await run.until(lambda: len(run.judged) == 50)
    finally:
        await broker.shutdown()
    assert sorted(reading[2:] for reading in run.stored("a")) == [(number, "good") for number in range(50)]
    assert run.fault("bad_data", "m") == "the broker refuses the subscription to site/b"


@asynccontextmanager
async def relay(port, change):
    """Stands before a broker. `change(packet)` gives what is passed on of its packets; less hangs up."""

    async def upstream(reader, writer):
        with suppress(ConnectionError):
            while data := await reader.read(4096):
                writer.write(data)

    async def serve(client, to_client):
        broker, to_broker = await asyncio.open_connection("127.0.0.1", port)
        sending = asyncio.create_task(upstream(client, to_broker))
        with closing(to_client), closing(to_broker), suppress(asyncio.IncompleteReadError, ConnectionError):
            while True:
                head = await broker.readexactly(2)
                while head[-1] & 0x80:
                    head += await broker.readexactly(1)
                packet = head + await broker.readexactly(
                    sum((b & 127) << 7 * i for i, b in enumerate(head[1:]))
                )
                to_client.write(passed := change(packet))
                if len(passed) < len(packet):
                    await asyncio.sleep(1)
                    break
        sending.cancel()

    server = await asyncio.start_server(serve, "127.0.0.1", 0)
    with closing(server):
        yield server.sockets[0].getsockname()[1]
    await asyncio.sleep(0.05)


def with_retain_flag(packet):
    return bytes([packet[0] | 1]) + packet[1:] if packet[0] >> 4 == 3 else packet


@pytest.mark.parametrize("has_stored", [True, False])
async def test_live_messages_are_judged_though_the_broker_flags_them_as_retained(
    db, broker, monkeypatch, has_stored
):
    monkeypatch.setattr(retained, "COPIES_WITHIN", 0.1)
    monkeypatch.setattr(retained, "ALL_SENT_AFTER", 60 if has_stored else 0.1)
    if has_stored:
        await publish(broker.port, ("site/x/a", "5"), retain=True)
    async with relay(broker.port, with_retain_flag) as port, collecting(site_at(port), db) as run:
        await run.until(lambda: run.well("m"))
        await asyncio.sleep(0.6)
        await publish(broker.port, *[("site/x/a", "5")] * 2, retain=True)
        await run.until(lambda: len(run.judged) == 2 + has_stored)
    assert [reading.quality for reading in run.judged] == ["retained"] * has_stored + ["good"] * 2


def test_a_stored_message_stays_so_behind_a_queue_in_copies_and_on_subscribing_again():
    flagged = retained.RetainedMessages()
    flagged.subscribing(["a/+", "b"])
    flagged.waited(60, in_vain=True)  # for the broker's answer
    flagged.subscribed()
    for _ in range(1000):
        flagged.waited(0.1, in_vain=False)
    assert [flagged.is_stored(topic) for topic in ("a/1", "a/1", "b")] == [True] * 3
    flagged.waited(60, in_vain=True)
    flagged.subscribing(["a/+"])
    assert [flagged.is_stored(topic) for topic in ("a/1", "b")] == [True, False]


@pytest.mark.parametrize("size", [256 * 1024 + 1, 327_700, 5_000_000])
async def test_an_oversized_payload_is_refused_once_and_those_around_it_are_kept(db, broker, size):
    async with collecting(site_at(broker.port), db) as run:
        await run.until(lambda: run.well("m"))
        largest = ("site/x/a", "0".ljust(256 * 1024))
        await publish(broker.port, largest, ("site/x/a", "7".ljust(size)), *counted(1, 30))
        await run.until(lambda: run.values("a") == list(range(30)))
    assert run.fault("bad_data", "m") == "'site/x/a': it is larger than the limit of 256 KiB"
    async with collecting(site_at(broker.port), db) as run:
        await publish(broker.port, *counted(30, 31))
        await run.until(lambda: 30 in run.values("a"))
    assert not run.fault("bad_data", "m")


async def test_even_on_a_link_that_never_lasts_to_its_end(db, broker):
    async with (
        relay(broker.port, lambda packet: packet[:400_000]) as port,
        collecting(site_at(port), db) as run,
    ):
        await run.until(lambda: run.well("m"))
        await publish(broker.port, ("site/x/a", "7".ljust(2_000_000)), *counted(0, 5))
        await run.until(lambda: run.values("a") == list(range(5)), 20)
    assert "larger than the limit" in run.fault("bad_data", "m")
