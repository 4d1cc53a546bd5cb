"""Probes an MQTT broker."""

import secrets
import time

from frostwall.collect.mqtt import topics
from frostwall.collect.mqtt.connection import BrokerDown, connect
from frostwall.collect.mqtt.decoder import Decoded, Decoder
from frostwall.collect.probe_hints import FLAGGED, ValueHints, reason
from frostwall.collect.probe_result import NO_ANSWER, NO_MESSAGE, NOT_UNDERSTOOD, REFUSED, Result
from frostwall.collect.quality import QualityCheck
from frostwall.readings import Quality, Reading
from frostwall.site import Site
from frostwall.site.fields import HOUR, MINUTE
from frostwall.site.sources.mqtt import Broker


async def probe_broker(broker: Broker, site: Site, wait: float) -> list[Result]:
    """A result for each of the broker's sensors, after listening for at most `wait` seconds."""
    prober = _Prober(broker, site, wait)
    decoder = Decoder(broker, site)
    try:
        # A client id of its own and a clean session: the daemon keeps its connection and its queue.
        async with connect(broker, f"frostwallprobe{secrets.token_hex(4)}", persistent=False) as session:
            for refused in await session.subscribe_all(decoder.filters, qos=0):
                prober.refused(refused)
            deadline = time.monotonic() + wait
            while prober.unheard and (left := deadline - time.monotonic()) > 0:
                for message in await session.take(1000, left):
                    decoded = decoder.decode(message.topic, message.payload, time.time(), message.retained)
                    prober.heard(message.topic, decoded)
    except BrokerDown as error:
        for sensor in prober.unheard:
            prober.results[sensor].verdict, prober.results[sensor].hints = NO_ANSWER, [str(error)]
    return list(prober.results.values())


class _Prober:
    def __init__(self, broker: Broker, site: Site, wait: float) -> None:
        self._broker, self._screen, self._hints = broker, QualityCheck(site), ValueHints(site)
        hint = f"nothing came in {wait:g} s; check the topic and the user's rights, or give a longer --wait"
        self.results = {
            sensor: Result(sensor, broker.id, entry.topic, NO_MESSAGE, hints=[hint])
            for entry in broker.read
            for sensor in entry.sensor_ids
        }
        self.unheard = set(self.results)

    def refused(self, topic_filter: str) -> None:
        for result in self.results.values():
            if topics.covers(topic_filter, result.place):
                result.verdict, result.hints = (
                    REFUSED,
                    ["the broker refuses this subscription; check the rights"],
                )
                self.unheard.discard(result.sensor)

    def heard(self, topic: str, decoded: Decoded) -> None:
        for reading in decoded.readings:
            self._note(reading, topic, decoded.problems[:1])
        hints = decoded.problems[:1] or [f"nothing stands at `{path}`" for path in decoded.absent[:1]]
        if decoded.strangers:
            hints = [
                *decoded.problems[:1],
                f"ids that came and are not in `ids`: {', '.join(decoded.strangers[:10])}",
            ]
        for sensor in self.unheard if hints else ():
            result = self.results[sensor]
            if topics.covers(result.place, topic):
                result.verdict, result.hints = NOT_UNDERSTOOD if decoded.problems else NO_MESSAGE, hints

    def _note(self, reading: Reading, topic: str, problems: list[str]) -> None:
        now = time.time()
        [screened] = self._screen.screen([reading._replace(quality=Quality.GOOD)], now)
        quality = reading.quality if screened.quality is Quality.GOOD else screened.quality
        hints = []
        if reading.quality is Quality.FAULT_CODE:
            quality, hints = reading.quality, [FLAGGED]
        elif reading.value is not None and quality is not Quality.FAULT_CODE:
            hints = self._hints.for_number(reading.sensor, reading.value)
        hints = hints or reason(quality)
        if (age := now - reading.time) > 30 * MINUTE:
            hints.append(f"its time stamp is {age / HOUR:.1f} h old; check the device's clock and `timezone`")
        self.results[reading.sensor] = Result(
            reading.sensor,
            self._broker.id,
            topic,
            quality.value,
            reading.value,
            screened.value,
            hints + problems,
        )
        self.unheard.discard(reading.sensor)
