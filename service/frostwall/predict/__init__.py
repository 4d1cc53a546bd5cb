"""What the thermal model means for a site: its design, its limits, and how its wall stands."""

from frostwall.predict.calculation import calculate, run_model
from frostwall.predict.results import ModelResult

__all__ = ["ModelResult", "calculate", "run_model"]
