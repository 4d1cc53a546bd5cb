"""The thermal model's convergence, and its results beside published ones."""

import time
from dataclasses import replace

import numpy as np

from frostwall.thermal import COARSE, DAY, DEFAULT, FINE, HOUR, GroundwaterFlow
from frostwall.thermal.plane import PlaneDomain, PlaneModel, PlanePipe, PlaneWall
from tests.thermal import cases, exact


def per_cent(errors):
    return " ".join(f"{100 * error:+.1f}" for error in np.ravel(errors)) + " %"


def ring():
    print("Ring (targets at resolution 1: 0.2 K, closure 3 %, thickness 2 %, balance 1 %)")
    for resolution in (COARSE, DEFAULT, FINE):
        start = time.process_time()
        run = cases.run_ring(resolution)
        seconds = time.process_time() - start
        temperatures, closure, thickness = cases.ring_errors(run)
        print(
            f"  resolution {resolution}: {len(run.state.temperature):,} nodes, {len(run.times) - 1} steps, "
            f"{seconds:.1f} s CPU, {np.abs(temperatures).max():.2f} K, closure {per_cent(closure)}, "
            f"thickness {per_cent(thickness)}, imbalance {run.energy.imbalance:.0e}"
        )


def as_drilled():
    print("Four rings of 16 pipes that stray by 12 cm: the default resolution less the fine one")
    days, closures, thicker = np.array([8, 12, 20]), [], []
    for seed in range(4):
        places = np.array(cases.circle(2.1, 16)) + np.random.default_rng(seed).normal(0, 0.12, (16, 2))
        pipes, walls = [PlanePipe(x, y, 0.045) for x, y in places], [PlaneWall(places.tolist(), closed=True)]
        section = cases.ring(16, 2.1, 6, pipes=pipes, walls=walls, probes=[])
        runs = [PlaneModel(section, r).run(cases.BRINE, 20 * DAY, times=days * DAY) for r in (DEFAULT, FINE)]
        default, fine = (run.walls[0].thickness[[run.index(d * DAY) for d in days]] for run in runs)
        closures.append([run.walls[0].closure_time / DAY for run in runs])
        thicker.append(100 * (default - fine))
    default, fine = np.transpose(closures)
    print(f"  closure after {fine.min():.1f} to {fine.max():.1f} days: {per_cent(default / fine - 1)}")
    for day, errors in zip(days, np.transpose(thicker), strict=True):
        print(f"  thickness on day {day}: {errors.min():+.1f} to {errors.max():+.1f} cm")


def flow_path():
    print("Four pipes across 0.9 m/d: closure by the wall widths up- and downstream, against a wide domain")
    times = []
    for x, y in ((30, 30), (12, 1.2), (12, 2.4), (12, 4.8)):
        section = replace(
            cases.row(), domain=PlaneDomain((-x, x), (-y, y)), groundwater=GroundwaterFlow(0.9 / DAY, 90)
        )
        times.append(cases.until_closed(section, -35, 15, DEFAULT).walls[0].closure_time)
    print(f"  a half, one and two: {per_cent(np.array(times[1:]) / times[0] - 1)}")


def order():
    print("Neumann's solution: the error in K·m as cells and steps are halved (target: order 2)")
    before = None
    for resolution in (0.5, 1, 2, 4):
        error = exact.neumann_error(resolution)
        print(
            f"  resolution {resolution}: {error:.4f}"
            + (f", order {np.log2(before / error):.1f}" if before else "")
        )
        before = error


def interfrost():
    print("InterFrost T1 and TH1: depth errors (target: 2 %)")
    for width in cases.T1_DEPTHS:
        errors = (f"{per_cent(cases.t1_errors(width, r))} at resolution {r}" for r in (DEFAULT, FINE))
        print(f"  T1, range {width} K:", ", ".join(errors))
    for case in cases.TH1:
        print(f"  TH1, case {case}: {per_cent(cases.th1_errors(case))}")
    print("InterFrost TH2: hours to thaw, with and without the porosity in kr (target: the 13 codes' range)")
    for gradient, (least, median, most) in cases.TH2_HOURS.items():
        hours = cases.th2_hours(gradient), cases.th2_hours(gradient, impedance=50 * 0.95)
        print(
            f"  gradient {gradient}: {hours[0]:.1f} and {hours[1]:.1f} ({least} to {most}, median {median})"
        )


def laboratory():
    print("Laboratory row: hours to close (target in still water: 15.5 ± 5 %; measured: 17.7 and 66.7)")
    for velocity, length in ((0, 1.3), (1.4, 1.3), (1.4, 2.0), (1.4, 3.0)):
        section = cases.laboratory_row(velocity, length)
        times = [cases.until_closed(section, -27, 30, r).walls[0].closure_time for r in (DEFAULT, FINE)]
        hours = ["never" if each is None else f"{each / HOUR:.1f}" for each in times]
        print(f"  {velocity} m/d in a flume of {length} m: {hours[0]}, and {hours[1]} at the fine resolution")


if __name__ == "__main__":
    ring()
    as_drilled()
    flow_path()
    order()
    interfrost()
    laboratory()
