"""The error of `writer`, kept apart so that catching it does not import the InfluxDB client."""


class Unavailable(Exception):
    """InfluxDB did not confirm a write. `wait` is the seconds that it asked us to stay away, if it did."""

    def __init__(self, detail: str, wait: float | None = None) -> None:
        super().__init__(detail)
        self.wait = wait
