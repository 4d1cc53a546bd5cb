"""What Modbus and MQTT reads share in describing a device's own quality flag."""

from typing import Self

from pydantic import model_validator

from frostwall.site.fields import Entry


def as_list(value: object) -> object:
    """Lets `good: 0` stand for `good: [0]`."""
    return value if isinstance(value, list | tuple) else [value]


class QualityFlag(Entry):
    """Lists either the flag's `good` values or its `bad` ones. Every other value means the opposite."""

    good: tuple[object, ...] = ()
    bad: tuple[object, ...] = ()

    @model_validator(mode="after")
    def _good_or_bad(self) -> Self:
        if bool(self.good) == bool(self.bad):
            raise ValueError("list either the flag's `good` values or its `bad` ones, like `good: [0]`")
        return self
