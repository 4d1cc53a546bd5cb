"""Topic filters (MQTT 3.1.1, 4.7)."""

from collections.abc import Iterable


def is_wild(topic_filter: str) -> bool:
    return "+" in topic_filter or "#" in topic_filter


def covers(topic_filter: str, topic: str) -> bool:
    """Whether a filter takes a topic, or every topic that another filter takes."""
    if topic.startswith("$") and topic_filter[0] in "+#":
        return False
    wanted, levels = topic_filter.split("/"), topic.split("/")
    for index, level in enumerate(wanted):
        if level == "#":
            return True
        if index == len(levels) or levels[index] == "#" or level not in ("+", levels[index]):
            return False
    return len(wanted) == len(levels)


def fewest(filters: Iterable[str]) -> list[str]:
    """Without those that another covers: a broker may send a message once for each filter that takes it."""
    unique = list(dict.fromkeys(filters))
    wild = [topic for topic in unique if is_wild(topic)]
    return [topic for topic in unique if not any(other != topic and covers(other, topic) for other in wild)]
