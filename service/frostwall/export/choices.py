"""What an export can be asked for, in a module that needs no heavy import."""

from enum import StrEnum

from frostwall.site.fields import DAY, HOUR, MINUTE


class Every(StrEnum):
    """The steps over which readings can be averaged."""

    MINUTE = "1m"
    TEN_MINUTES = "10m"
    HOUR = "1h"
    DAY = "1d"


STEPS = {Every.MINUTE: MINUTE, Every.TEN_MINUTES: 10 * MINUTE, Every.HOUR: HOUR, Every.DAY: DAY}
