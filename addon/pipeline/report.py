"""The figures and findings of a job."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..geometry.arrays import Floats
from ..laser.figures import Figures
from ..laser.scan import Scan
from ..machines.motion import Motion
from ..runtime.atomic_files import atomic_write
from ..runtime.findings import Findings
from ..runtime.images import encode_png
from ..toolpath.picture import LARGE_SIDE, Picture


@dataclass
class Report:
    """The totals and findings of a job, which grow batch by batch."""

    placement: Floats = field(default_factory=lambda: np.eye(4))  # from the part's coordinates to the bed frame
    findings: Findings = field(default_factory=Findings)
    layers: int = 0  # that lay material
    path_length: float = 0.0  # mm of beads, or of a laser's marks
    travel_length: float = 0.0  # mm of travels, or of a laser's jumps
    volume: float = 0.0  # mm³
    seconds: float = 0.0
    by_layer: list[tuple[float, Figures]] = field(default_factory=list)  # a laser's layers: top in mm, figures
    picture: Picture | None = None  # if one is asked for
    _last_layer: int = -1  # the last that was counted, since a layer may go on in the next batch

    @staticmethod
    def new(with_picture: bool) -> "Report":
        return Report(picture=Picture(LARGE_SIDE) if with_picture else None)

    def count(self, motion: Motion, seconds: Floats) -> None:
        """Adds a batch of moves to the totals. `seconds` (n,) is the duration of each."""
        if self.picture:
            self.picture.add(motion.tip, motion.role, motion.width)
        laid = motion.lays_bead
        self.layers += np.count_nonzero(np.diff(motion.layer[laid], prepend=self._last_layer))
        self._last_layer = motion.layer[laid].max(initial=self._last_layer)
        self.path_length += motion.length[laid].sum()
        self.travel_length += motion.length[~laid].sum()
        self.volume += motion.volume.sum()
        self.seconds += seconds.sum()

    def count_layer(self, scan: Scan, figures: Figures) -> None:
        """Adds a laser's layer to the totals."""
        if self.picture and scan.exposures:
            path = scan.toolpath(jump_speed=1)
            self.picture.add(path.position, path.role, path.width)
        self.by_layer.append((scan.top, figures))
        self.layers += 1
        self.path_length += figures.mark_length
        self.travel_length += figures.jump_length
        self.volume += figures.volume
        self.seconds += figures.time

    @property
    def laser(self) -> Figures:
        """The figures of all layers of a laser job together."""
        return Figures.total([figures for _, figures in self.by_layer])

    def as_dict(self) -> dict[str, Any]:
        """Returns what `--report` writes. Its keys are public."""
        report: dict[str, Any] = {
            "placement": self.placement.tolist(),
            "layers": int(self.layers),
            "path_length_mm": round(float(self.path_length), 3),
            "travel_length_mm": round(float(self.travel_length), 3),
            "volume_mm3": round(float(self.volume), 3),
            "time_s": round(float(self.seconds), 3),
            "findings": [asdict(finding) for finding in self.findings.worst_first()],
        }
        if self.by_layer:
            by_layer = [{"z_mm": top, **figures.as_dict()} for top, figures in self.by_layer]
            report["laser"] = {**self.laser.as_dict(), "by_layer": by_layer}
        return report

    def save(self, path: Path) -> None:
        """Writes the report as JSON."""
        with atomic_write(path) as stream:
            stream.write(json.dumps(self.as_dict(), indent=2).encode() + b"\n")

    def save_picture(self, path: Path) -> None:
        """Writes the picture of the beads as PNG."""
        assert self.picture
        with atomic_write(path) as stream:
            stream.write(encode_png(self.picture.pixels(LARGE_SIDE, LARGE_SIDE)))
