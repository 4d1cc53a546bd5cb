from types import SimpleNamespace

from frostwall.scales import Scale
from frostwall.status.sensors import SensorStatus
from frostwall.web.pages.drawing import markers


def test_labels_that_would_run_into_each_other_yield_to_the_smaller_margin():
    def sensor(name, x, margin):
        return SimpleNamespace(
            x=x, y=0, sensor=SimpleNamespace(id=name, status=SensorStatus.GOOD, margin=margin)
        )

    pixels = Scale(0, 680, 0, 680)
    found = markers([sensor("T1", 50, 9), sensor("T2", 420, 5), sensor("T3", 640, 2)], pixels, pixels)
    assert {placed.sensor.id: anchor for placed, anchor in found} == {"T1": "start", "T2": None, "T3": "end"}
