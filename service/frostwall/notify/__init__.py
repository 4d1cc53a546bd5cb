"""Who is on call, escalation and delivery.

`alarm_manager` turns findings and people's answers into alarms. In the same `alarm_transaction`, `calls`
queues their messages in the outbox, for the people whom `roster` names. `dispatcher` reads the outbox, has
`message` word it, and sends it through `channels`. While the record fails, `record_outage` takes over.
`readiness`, `heartbeat` and `drill` show that an alarm would get through; `duty_watch` tells of rota edits.
"""
