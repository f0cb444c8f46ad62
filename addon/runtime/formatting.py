"""Figures as people read them, in the terminal and in the panel alike."""

import unicodedata


def duration(seconds: float) -> str:
    """Formats a time, as in "2 h 05 min", "12 min" or "20 s"."""
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours:
        return f"{hours} h {minutes:02} min"
    return f"{minutes} min" if minutes else f"{seconds:.0f} s"


def material(volume_mm3: float, density: float) -> str:
    """Formats the volume and the mass of what is extruded. `density` is in g/cm³."""
    return f"{volume_mm3 / 1000:.2f} cm³, {volume_mm3 / 1000 * density:.1f} g"


def marks(volume_mm3: float, length_mm: float, idle_share: float) -> str:
    """Formats a laser job's volume, its marked length, and the share of its path with the beam off."""
    return f"{volume_mm3 / 1000:.2f} cm³, {length_mm / 1000:,.1f} m marked, {idle_share:.0%} of the path idle"


def host_time(seconds: float) -> str:
    """Formats a time as PrusaSlicer's comments have it: "1d 2h 3m 4s", from the first unit that is not 0."""
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    return f"{days}d {hours}h {minutes}m {rest}s".removeprefix("0d ").removeprefix("0h ").removeprefix("0m ")


def clock_time(seconds: float) -> str:
    """Formats a time as hours, minutes and seconds, as in "02:05:09"."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{rest:02}"


def unaccented(text: str) -> str:
    """Returns the text with the accents taken off its letters."""
    return "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
