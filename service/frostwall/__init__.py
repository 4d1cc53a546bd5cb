"""Monitoring and alarms for ground freezing sites."""
