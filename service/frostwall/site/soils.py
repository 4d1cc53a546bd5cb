"""Soils and building materials."""

from frostwall.site.fields import Entry, Positive


class ByState(Entry):
    frozen: Positive
    unfrozen: Positive


class Soil(Entry):
    conductivity: ByState
    heat_capacity: ByState
    latent_heat: float
    freezing_point: float = 0.0
    freezing_range: float = 0.0
    porosity: float | None = None
