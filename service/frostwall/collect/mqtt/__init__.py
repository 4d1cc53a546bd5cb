"""MQTT, with each message acknowledged only after its readings are on disk."""

from frostwall.collect.mqtt.subscriber import Subscriber

__all__ = ["Subscriber"]
