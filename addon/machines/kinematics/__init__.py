"""Kinematics: tip and tool axis to joints, and back. One short file for each kind of machine."""

from .base import Kinematics
from .cartesian import Cartesian
from .table import TiltingTable

BY_NAME: dict[str, type[Kinematics]] = {"cartesian": Cartesian, "table": TiltingTable}
