"""`lamina list`: shows the presets, strategies, formats and settings. It imports no numpy."""

from collections.abc import Callable, Mapping
from functools import partial

from ..settings import DECLARED, Setting, presets
from ..settings.job_options import format_descriptions
from ..settings.strategy_info import StrategyChoices


def _describe(setting: Setting) -> str:
    """Returns a setting's default and help, and the strategies that use it unless all do."""
    strategies = f" ({', '.join(setting.strategies)})" if setting.scope != "all" else ""
    return f"{setting.shown_default:<10} {setting.help}{strategies}"


# For each topic, a function that returns its names and their descriptions.
TOPICS: dict[str, Callable[[], Mapping[str, str]]] = {
    "machines": partial(presets.descriptions, "machine"),
    "heads": partial(presets.descriptions, "head"),
    "strategies": StrategyChoices,
    "processes": partial(presets.descriptions, "process"),
    "materials": partial(presets.descriptions, "material"),
    "formats": format_descriptions,
    "settings": lambda: {name: _describe(setting) for name, setting in DECLARED.items()},
}


def print_listing(topic: str | None) -> None:
    """Prints the entries of one topic, or those of all topics under headings."""
    if topic:
        _print_entries(TOPICS[topic](), indent="")
        return
    for name, list_entries in TOPICS.items():
        entries = list_entries()
        print(f"{name}:")
        _print_entries(entries, indent="  ")


def _print_entries(entries: Mapping[str, str], indent: str) -> None:
    width = max(map(len, entries), default=0)
    for name, description in entries.items():
        print(f"{indent}{name:<{width}}  {description}")
