"""The volume's solver: its convergence, and its results beside exact ones and other programs'."""

from dataclasses import replace

import numpy as np

from frostwall.thermal import COARSE, DAY, DEFAULT, FINE, HOUR, TemperatureSeries
from frostwall.thermal.plane import PlaneModel
from frostwall.thermal.volume import Cylinder, VolumeWall
from frostwall.thermal.volume.model import VolumeModel
from tests.thermal import cases as plane
from tests.thermal.volume import cases


def summary(errors):
    rms, worst = np.sqrt(np.nanmean(errors**2)), np.nanmax(np.abs(errors))
    return f"mean {np.nanmean(errors):+.2f}, rms {rms:.2f}, worst {worst:.2f} K"


def finite_line():
    print("A slanting pipe of 3 m against the exact field")
    for resolution in (COARSE, DEFAULT, FINE):
        errors, exact = cases.finite_line_errors(resolution)
        print(
            f"  resolution {resolution}: {summary(errors)}, of up to {np.abs(exact).max():.1f} K", flush=True
        )


def tilted_ring():
    print("Tilted ring on days 10, 30 and 60 (target at resolution 1: 0.4 K)")
    for resolution in (COARSE, DEFAULT):
        run, errors = cases.ring_errors(cases.tilted_ring(), resolution)
        print(
            f"  resolution {resolution}: {len(run.state.ice):,} cells, {summary(errors[:, 1:])}; "
            f"day 5: {summary(errors[:, 0])}",
            flush=True,
        )
    return np.abs(errors[:, 1:]).max() <= 0.4


def passage():
    print("Passage (targets at resolution 1: rms 0.5 K, worst 1.5 K, thickness 0.1 m)")
    table, results = np.array(list(cases.PASSAGE_TEMPERATURES.values())), {}
    turned = cases.rotated(cases.passage(), (25, 15, 35))
    for name, resolution, volume in [
        *((r, r, None) for r in (FINE, 1.4, DEFAULT, COARSE)),
        ("1, rotated", 1, turned),
    ]:
        run, temperatures, thickness = cases.run_passage(resolution, volume)
        results[name] = temperatures, thickness
        print(
            f"  resolution {name}: {len(run.state.ice):,} cells, closed on day "
            f"{run.walls[0].closure_time / DAY:.1f}, thickness {thickness.round(3)}, "
            f"mean {run.walls[0].mean_temperature[run.index(40 * DAY)]:.1f} °C on day 40, "
            f"imbalance {run.energy.imbalance:.0e}\n"
            f"    less the table: {summary(temperatures - table)}; "
            f"less the finest: {summary(temperatures - results[FINE][0])}",
            flush=True,
        )
    print(f"  rotated less not: {summary(results['1, rotated'][0] - results[DEFAULT][0])}")
    errors, thickness = results[DEFAULT][0] - table, results[DEFAULT][1]
    near = np.sqrt(np.nanmean(errors**2)) <= 0.5 and np.nanmax(np.abs(errors)) <= 1.5
    return near and np.abs(thickness - cases.PASSAGE_THICKNESS).max() <= 0.1


def groundwater():
    print("Hours until the laboratory's row is at -2 °C midway between its pipes, across flowing water")
    for velocity in (0, 0.7, 1.1, 1.4):
        section, hours = replace(plane.laboratory_row(velocity), probes=[(0, 0.161)]), []
        for model in (VolumeModel(cases.slab(section, 0.32)), PlaneModel(section, FINE)):
            run = model.run(TemperatureSeries.constant(-27), 10 * DAY, stop=lambda step: step.probes[0] < -2)
            hours.append(np.interp(2, -run.probes[-2:, 0], run.times[-2:]) / HOUR if run.stopped else np.inf)
        print(f"  {velocity} m a day: {hours[0]:.1f}, and {hours[1]:.1f} in a section", flush=True)


def closure():
    print("Closure of rings between two planes: how much later than in a section (earlier is unsafe)")
    for soil, ground, coolant, count, radius in [
        (plane.SAND, 12, -35, 16, 2.0),
        (plane.SAND, 5, -35, 14, 2.0),
        (plane.SAND, 15, -150, 14, 2.0),
        (cases.SILT, 15, -28, 20, 2.3),
        (cases.SILT, 15, -20, 12, 1.9),
        (replace(cases.SILT, freezing_range=2), 10, -28, 20, 1.6),
    ]:
        values = {"materials": {"sand": soil}, "ground_temperature": ground, "probes": []}
        section = plane.ring(count, radius, margin=8.16 - radius, turn=0.05, **values)
        wanted = plane.until_closed(section, coolant, 60, 1.4).walls[0].closure_time
        volume = cases.slab(section, walls=[VolumeWall(Cylinder((0, 0, -1), (0, 0, 2), 0.5))])
        found = VolumeModel(volume).run(TemperatureSeries.constant(coolant), 2 * wanted).walls[0].closure_time
        print(
            f"  {count} pipes at {coolant} °C, {wanted / DAY:.2f} days: {found / wanted - 1:+.0%}", flush=True
        )


def main():
    finite_line()
    closure()
    groundwater()
    return all([tilted_ring(), passage()])


if __name__ == "__main__":
    raise SystemExit(not main())
