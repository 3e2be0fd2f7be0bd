"""What a lineside signal shows."""

from collections.abc import Callable


def aspect_of(is_on: Callable[[str], bool], *, full: bool = False) -> str | None:
    """The aspect a main signal's wires select; losing a wire only ever restricts it (SIG-1)."""
    if not is_on("proceed"):
        return None
    announced = "GG" if full and not is_on("no_buffer") else distant_aspect_of(is_on, full=full)
    if is_on("direct"):
        return announced
    return f"R{announced}" if full or announced == "V" else "RG"


def distant_aspect_of(is_on: Callable[[str], bool], *, full: bool = False) -> str:
    """What the wires tell of the next signal (SIG-2). With all of them off it is yellow."""
    if not is_on("next_clear"):
        return "G"
    if is_on("next_direct"):
        return "Gx" if full and not is_on("next_far") else "V"
    if not is_on("next_60"):
        return "GV30"
    return "GV100" if is_on("next_100") else "GV60"
