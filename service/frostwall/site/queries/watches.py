"""The names under which watches raise their alarms."""

from itertools import chain, count

from frostwall.site.rules.watches import Watch
from frostwall.site.site import Site


def watches_by_subject(site: Site) -> dict[str, Watch]:
    """Each watch by its alarm's subject: the sensor's id, and for further ones `/name` or `/number`."""
    watches: dict[str, Watch] = {}
    for watch in site.watches:
        further = [f"{watch.sensor}/{watch.name}"] if watch.name else []
        numbered = (f"{watch.sensor}/{number}" for number in count(2))
        watches[next(s for s in chain([watch.sensor], further, numbered) if s not in watches)] = watch
    return watches
