"""When an iteration that only climbs has climbed far enough for an estimate."""

from collections.abc import Sequence

# Up to so many unknowns an iteration costs next to nothing, and is taken much further.
_FEW = 20_000
_LEAST_STEPS, _MOST_STEPS = 4, 300


def has_settled(values: Sequence[float], tolerance: float, unknowns: int) -> bool:
    """Whether the last third of the steps added less than this share."""
    if len(values) <= _LEAST_STEPS:
        return False
    tolerance *= min(max(unknowns / _FEW, 0.1), 1.0)
    gain = values[-1] - values[-1 - max(2, len(values) // 3)]
    return len(values) > _MOST_STEPS or gain <= tolerance * abs(values[-1])
