"""Keep a run's trace short, however often its figures improve."""


class Throttle:
    """Allows a report after the time has grown by a tenth, plus `pause` seconds."""

    def __init__(self, pause: float = 0.01) -> None:
        self._pause, self._next = pause, 0.0

    def due(self, seconds: float) -> bool:
        """Whether to report at `seconds` into the run. If so, the caller does."""
        if seconds < self._next:
            return False
        self._next = 1.1 * seconds + self._pause
        return True
