"""The dialect of LinuxCNC."""

from .gcode import InverseTime

# The numbers of the analog outputs.
HEATER_OUTPUTS = {"nozzle": 0, "bed": 1}
FAN_OUTPUT = 2


class LinuxCnc(InverseTime):
    """LinuxCNC knows no printer: the extruder is one more axis, and the fan an analog output."""

    absolute_extruder = True
    extruder_letters = "ABCUVW"

    def fan(self, percent: float) -> str:
        # M68 acts at once; M67 would wait for a next move, and the last has none.
        return f"M68 E{FAN_OUTPUT} Q{percent:g}"

    def heat(self, heater: str, degrees: float, waits: bool) -> list[str]:
        # It reads no temperature, so the user has to say when that is reached.
        line = f"M68 E{HEATER_OUTPUTS[heater]} Q{degrees:g}"
        return [line, *self.pause(f"Resume when the {heater} is hot")] if waits else [line]

    def pause(self, message: str) -> list[str]:
        return [f"(MSG, {message})", "M0"]

    def closing(self) -> list[str]:
        # G92 is an offset here, and would outlive the program and even a restart.
        return ["G92.1", "M2"]
