"""Long work in an operator: to its end for a script, in steps between redraws for a person."""

import math
import time
from collections.abc import Generator
from typing import Any

import bpy

from ..addon.blender import progress, refusal, status
from ..addon.errors import LaminaError, explained

SECONDS_BETWEEN_REDRAWS = 0.08


class Stepped:
    verb: str
    options: Any
    report: Any

    def steps(self, context: Any) -> Generator[float, None, Any]:
        raise NotImplementedError

    def summary(self, outcome: Any) -> str:
        raise NotImplementedError

    def present(self, context: Any) -> None:
        """Called when the work has ended well, if a person watched it. A new preview ends a simulation."""
        if self._was_simulated and not context.scene.lamina.simulation.is_on:
            from ..addon.blender import viewport

            viewport.follow(context)

    @classmethod
    def poll(cls, context: Any) -> bool:
        return not progress.current.verb

    def execute(self, context: Any) -> set[str]:
        self._scene_id: int = context.scene.session_uid
        refusal.forget(self._scene_id)
        try:
            with explained():
                self._steps = self.steps(context)
        except LaminaError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        if bpy.app.background or not self.options.is_invoke:
            return self._advance(math.inf)
        self._was_simulated: bool = context.scene.lamina.simulation.is_on
        progress.current.verb, progress.current.share = self.verb, 0.0
        self._timer = context.window_manager.event_timer_add(0.01, window=context.window)
        context.window_manager.modal_handler_add(self)
        status.redraw()
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> set[str]:
        if event.type == "ESC" and event.value == "PRESS":
            self.report({"INFO"}, f"{self.verb} was cancelled")
            outcome = {"CANCELLED"}
        elif event.type == "TIMER":
            outcome = self._advance(time.perf_counter() + SECONDS_BETWEEN_REDRAWS)
        else:
            return {"PASS_THROUGH"}
        if outcome == {"PASS_THROUGH"}:
            context.workspace.status_text_set(f"Lamina: {progress.current.text}")
            status.redraw()
        else:
            self.cancel(context)
        if outcome == {"FINISHED"}:
            self.present(context)
        return outcome

    def cancel(self, context: Any) -> None:
        """Blender calls this too: when a file is opened, and when the file browser is dismissed."""
        if timer := getattr(self, "_timer", None):
            self._steps.close()
            self._timer, progress.current.verb = None, ""
            context.window_manager.event_timer_remove(timer)
            if context.workspace:
                context.workspace.status_text_set(None)
            status.redraw()

    def _advance(self, deadline: float) -> set[str]:
        try:
            with explained():
                while time.perf_counter() < deadline:
                    try:
                        progress.current.share = next(self._steps)
                    except StopIteration as done:
                        self._conclude(done.value)
                        return {"FINISHED"}
        except LaminaError as error:
            refusal.note(self._scene_id, error)
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"PASS_THROUGH"}

    def _conclude(self, outcome: Any) -> None:
        self.report({"INFO"}, self.summary(outcome))
        # One fault may be found in many places.
        messages = dict.fromkeys(f.message for f in outcome.findings.worst_first() if f.severity != "info")
        for message in reversed(messages):
            self.report({"WARNING"}, message)
