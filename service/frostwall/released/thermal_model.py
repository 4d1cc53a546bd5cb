"""What the model's packages offered, and no longer need themselves."""

from dataclasses import replace
from pkgutil import resolve_name
from typing import Any

from frostwall.predict.jobs import Job
from frostwall.predict.plan import FreezePlan
from frostwall.predict.results import Progress


def job(function: str, plan: FreezePlan, *arguments: object) -> Job:
    return Job(f"section {plan.section.id}", f"{__name__}:answer", ("", function, plan, *arguments))


def answer(_code: str, function: str, *arguments: object, progress: Progress) -> object:
    return resolve_name(f"frostwall.predict.advice.{function}")(*arguments, progress)


def applied_to(self: Any, section: Any, random: Any) -> Any:
    """A plane section with the differences of a `Truth`."""
    pipes = self._misplaced(FreezePlan(section, {}, section.pipes, (), section.probes, (), (), 0.0), random)
    materials = {name: self._material(material) for name, material in section.materials.items()}
    warmer = section.ground_temperature + self.warmer
    return replace(section, materials=materials, ground_temperature=warmer, pipes=list(pipes))
