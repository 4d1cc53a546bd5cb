import pytest

from frostwall.clock import Clock
from frostwall.daemon.clock_watch import ClockWatch
from frostwall.health import Health


class SettableClock(Clock):
    elapsed = error = 0.0

    def now(self):
        return 1.8e9 + self.elapsed + self.error

    def monotonic(self):
        return self.elapsed


def watch(last_judged=None):
    clock = SettableClock()
    health = Health(clock)
    return clock, health, ClockWatch(clock, health, last_judged)


@pytest.mark.parametrize(("jump", "words"), [(600, "10 min forward"), (-3 * 3600, "3 h back")])
def test_a_jump_stands_as_a_fault_for_an_hour(jump, words):
    clock, health, watcher = watch()
    clock.error = jump
    watcher.look()
    clock.elapsed = 3599
    watcher.look()
    assert [(fault.rule, fault.detail) for fault in health.faults()] == [
        ("clock_jump", f"the clock jumped {words}")
    ]
    clock.elapsed = 3601
    watcher.look()
    assert health.faults() == []


def test_a_time_servers_small_corrections_raise_nothing():
    clock, health, watcher = watch()
    for _ in range(100):
        clock.error += 2
        watcher.look()
    assert health.faults() == []


@pytest.mark.parametrize(("ago", "rules"), [(70, []), (5 * 3600, ["not_watched"]), (-86400, ["clock_jump"])])
def test_a_start_is_held_against_the_last_run(ago, rules):
    _, health, watcher = watch(last_judged=1.8e9 - ago)
    watcher.look()
    assert [fault.rule for fault in health.faults()] == rules
