"""ISA-18.2's state diagram, as a table: every action from every state."""

import pytest

from frostwall.alarms.lifecycle import transitions as t
from frostwall.alarms.lifecycle.alarm import Signature, State
from frostwall.errors import BadInput
from tests.support.paging import condition

MARK = Signature(1.0, "engineer", "a reason")
RAISED = t.activate(None, condition(severity="warning"), 0.0)
N, U, A, R, S, D, OUT = State
STARTS = {
    N: t.clear(t.acknowledge(RAISED, MARK), 2.0),
    U: RAISED,
    A: t.acknowledge(RAISED, MARK),
    R: t.clear(RAISED, 2.0),
    S: t.shelve(RAISED, MARK, 100.0),
    D: t.suppress(RAISED, True, 1.0),
    OUT: t.take_out_of_service(RAISED, MARK),
}
TABLE = {  # None is refused
    "raise": (lambda a: t.activate(a, condition(severity="warning"), 3.0), (U, U, A, U, S, D, OUT)),
    "worsen": (lambda a: t.activate(a, condition(severity="critical"), 3.0), (U, U, U, U, U, D, OUT)),
    "turn vital": (lambda a: t.activate(a, condition(vital=True), 3.0), (U, U, U, U, U, U, U)),
    "clear": (lambda a: t.clear(a, 3.0), (N, R, N, R, S, N, OUT)),
    "withdraw": (lambda a: t.withdraw(a, 3.0), (N, N, N, N, N, N, N)),
    "acknowledge": (lambda a: t.acknowledge(a, MARK), (N, A, A, N, S, D, OUT)),
    "arrive": (lambda a: t.report_on_site(a, MARK), (N, A, A, N, S, D, OUT)),
    "shelve": (lambda a: t.shelve(a, MARK, 100.0), (None, S, S, S, S, S, None)),
    "unshelve": (lambda a: t.unshelve(a, 3.0), (N, U, A, R, U, D, OUT)),
    "suppress": (lambda a: t.suppress(a, True, 3.0), (N, D, D, R, S, D, OUT)),
    "come forward": (lambda a: t.suppress(a, False, 3.0), (N, U, A, R, S, U, OUT)),
    "take out": (lambda a: t.take_out_of_service(a, MARK), (None, OUT, OUT, OUT, OUT, OUT, OUT)),
    "return": (lambda a: t.return_to_service(a, 3.0), (N, U, A, R, S, D, U)),
}


@pytest.mark.parametrize("name", TABLE)
def test_each_action_leads_where_the_standard_says(name):
    action, ends = TABLE[name]
    for (state, alarm), end in zip(STARTS.items(), ends, strict=True):
        assert alarm.state is state
        if end is None:
            with pytest.raises(BadInput):
                action(alarm)
        else:
            assert action(alarm).state is end, state
