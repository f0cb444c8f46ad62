"""What slicing and checking noticed, as data."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

Severity = Literal["error", "warning", "info"]  # the worst first


@dataclass(frozen=True)
class Finding:
    """One thing that the user should know about a job. An error keeps the file from being written."""

    severity: Severity
    code: str  # public: programs that read a report go by it
    message: str  # names the cause and the remedy
    layer: int | None = None  # counted from 0
    position: tuple[float, ...] | None = None  # in the bed frame
    joints: tuple[float, ...] | None = None  # the machine's pose, where the finding is about a move
    time_s: float | None = None  # from the start of the job to that move
    bodies: tuple[str, ...] | None = None  # of a collision: the names of the two that meet,
    contact: tuple[float, ...] | None = None  # and where they do, in the bed frame. Its `position` is the tip's


def report_position(point: Iterable[float]) -> tuple[float, ...]:
    """Returns a position as plain floats for a report: rounded to a micrometre, and with no -0.0."""
    return tuple(round(float(value), 3) + 0.0 for value in point)


@dataclass
class Findings:
    """The findings of a job. Only the first of each code and topic is kept, since a cause recurs on every layer."""

    _by_topic: dict[tuple[str, str], Finding] = field(default_factory=dict)

    def add(self, finding: Finding, topic: str = "") -> None:
        """Adds a finding, unless there is one with its code and this topic already."""
        self._by_topic.setdefault((finding.code, topic), finding)

    def extend(self, other: "Findings") -> None:
        """Adds the other's findings, and lists them first. Where both have one on a topic, this one's is kept."""
        self._by_topic = other._by_topic | self._by_topic

    def shifted(self, by: tuple[float, float, float]) -> "Findings":
        """Returns a copy with each position moved by a vector."""
        return self._moved(lambda point: map(sum, zip(point, by, strict=True)))

    def transformed(self, matrix: Any) -> "Findings":
        """Returns a copy with each position transformed by a (4, 4) array."""
        return self._moved(lambda point: matrix[:3] @ (*point, 1))

    def _moved(self, move: Callable[[tuple[float, ...]], Iterable[float]]) -> "Findings":
        """Returns a copy with `move` applied to each position."""
        moved = Findings()
        for key, finding in self._by_topic.items():
            position = finding.position and report_position(move(finding.position))
            moved._by_topic[key] = replace(finding, position=position)
        return moved

    def worst_first(self) -> list[Finding]:
        """Returns all findings: errors, then warnings, then the rest."""
        return sorted(self._by_topic.values(), key=lambda finding: get_args(Severity).index(finding.severity))

    def has(self, code: str) -> bool:
        return any(own == code for own, _ in self._by_topic)

    @property
    def errors(self) -> list[Finding]:
        """The findings that keep the file from being written."""
        return [finding for finding in self._by_topic.values() if finding.severity == "error"]
