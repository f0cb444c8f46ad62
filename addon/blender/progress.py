"""The job that is running in the interface, if there is one."""

from dataclasses import dataclass


@dataclass
class Progress:
    verb: str = ""  # empty while nothing runs
    share: float = 0.0

    @property
    def text(self) -> str:
        return f"{self.verb} {self.share:.0%}  (Esc cancels)"


current = Progress()
