"""A section's plan with the values that were last fitted to its readings. Needs no numpy."""

from collections.abc import Mapping
from dataclasses import replace

from frostwall.predict.plan import FreezePlan, plan_of
from frostwall.site import Site
from frostwall.site.ground.sections import Section
from frostwall.site.ground.soils import Soil
from frostwall.store import wall_states
from frostwall.store.database import Database


def fitted_plan(db: Database, site: Site, section: Section) -> FreezePlan | None:
    """None where there is no fit, or it does not explain the readings. The coolant stays the design's."""
    state = wall_states.latest(db).get(section.id)
    if state is None or not (fitted := state.fitted):
        return None
    plan, water = plan_of(site, section), section.groundwater
    if water:
        water = water.model_copy(update={"velocity": water.velocity * fitted.get("seepage", 1.0)})
    films = [1 / pipe.heat_transfer if pipe.heat_transfer else 0.0 for pipe in plan.pipes]
    more = fitted["film_resistance"] - sum(films) / len(films)
    return replace(
        plan,
        section=section.model_copy(
            update={"ground_temperature": fitted["ground_temperature"], "groundwater": water}
        ),
        soils={name: soil if soil.structure else _soil(soil, fitted) for name, soil in plan.soils.items()},
        pipes=tuple(
            replace(pipe, heat_transfer=1 / (film + more) if film + more > 1e-6 else None)
            for pipe, film in zip(plan.pipes, films, strict=True)
        ),
    )


def _soil(soil: Soil, fitted: Mapping[str, float]) -> Soil:
    conductivity = {
        state: getattr(soil.conductivity, state) * fitted[f"{state}_conductivity"]
        for state in ("frozen", "unfrozen")
    }
    return soil.model_copy(
        update={
            "conductivity": soil.conductivity.model_copy(update=conductivity),
            "latent_heat": soil.latent_heat * fitted["latent_heat"],
        }
    )
