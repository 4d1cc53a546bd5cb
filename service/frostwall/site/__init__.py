"""The site file, validated into frozen objects."""

from frostwall.site.loading.load import load_site, parse_site
from frostwall.site.sensors import Quantity, Sensor
from frostwall.site.site import Site

__all__ = ["Quantity", "Sensor", "Site", "load_site", "parse_site"]
