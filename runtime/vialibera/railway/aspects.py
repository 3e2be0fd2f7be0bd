"""What a lineside signal shows."""

from collections.abc import Callable


def aspect_of(is_on: Callable[[str], bool]) -> str | None:
    """The aspect a lineside signal's wires select; losing a wire only ever restricts it (SIG-1)."""
    if not is_on("proceed"):
        return None
    next_unrestricted = is_on("next_clear") and is_on("next_direct")
    if not is_on("direct"):
        return "RV" if next_unrestricted else "RG"
    if next_unrestricted:
        return "V"
    if not is_on("next_clear"):
        return "G"
    if not is_on("next_60"):
        return "GV30"
    return "GV100" if is_on("next_100") else "GV60"
