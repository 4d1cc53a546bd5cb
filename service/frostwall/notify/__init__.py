"""Who is on call, escalation and delivery.

The `Desk` turns findings and people's answers into alarms, journal entries and owed messages, in one
transaction. The `Dispatcher` sends what is owed, and the `Heartbeat` tells the outside that all this works.
"""
