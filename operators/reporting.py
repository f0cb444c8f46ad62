"""Short work in an operator, with refusals as reports."""

from typing import Any

from ..addon.errors import LaminaError, explained


class Reporting:
    report: Any

    def act(self, context: Any) -> None:
        raise NotImplementedError

    def execute(self, context: Any) -> set[str]:
        try:
            with explained():
                self.act(context)
        except LaminaError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}
