"""The forms that change the site. Each is a function from what is `Asked` to a `Form`."""

from frostwall.editing.forms import alarms, chains, limits, people, phases, rota, sensors
from frostwall.editing.forms.fields import FORMS

__all__ = ["FORMS", "alarms", "chains", "limits", "people", "phases", "rota", "sensors"]
