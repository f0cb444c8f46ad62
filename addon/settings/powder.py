"""The settings of the laser powder bed."""

from dataclasses import dataclass

FUSING: dict[str, str] = {}


@dataclass(frozen=True)
class PowderSettings:
    pass
