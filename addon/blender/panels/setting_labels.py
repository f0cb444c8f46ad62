"""Rewords the engine's messages, which name settings as the command line does, with the panel's labels."""

import re

from ...settings import DECLARED

_MENTION = re.compile(
    r"""
    (?<![\w/\\'.{-])                 # not inside a path, a quoted name or a placeholder
    (?:(?P<verb>[Ss]et)[ ])?
    (?P<name>[a-z]+(?:_[a-z]+)*)
    (?:=(?P<value>\w+(?:\.\d+)?))?
    (?![\w/\\]|\.\w)                 # nor the beginning of a path or of a file's name
    """,
    re.VERBOSE,
)
_SWITCH_WORDS = {"true": "on", "false": "off"}


def with_labels(message: str) -> str:
    """Returns the message as the panel shows it: "set layer_height=0.1" becomes "set Layer Height to 0.1"."""
    return _MENTION.sub(_reword, message).replace(" with --head", " under Head")


def _reword(mention: re.Match[str]) -> str:
    """Returns the panel's wording for one match, or the match itself if it is no setting."""
    verb, name, value = mention.group("verb", "name", "value")
    # A name of one word counts only with a value, since it may be just a word.
    if name not in DECLARED or not (value or "_" in name):
        return mention[0]
    label = DECLARED[name].label
    if verb and value in _SWITCH_WORDS:
        return f"{'Turn' if verb == 'Set' else 'turn'} {_SWITCH_WORDS[value]} {label}"
    if value:
        return f"{verb} {label} to {value}" if verb else f"{label} = {_SWITCH_WORDS.get(value, value)}"
    return f"{verb} {label}" if verb else label
