"""Modbus, MQTT, logger files and the quality of a reading."""
