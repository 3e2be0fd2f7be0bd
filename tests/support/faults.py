"""Wrong-side faults, to be put into the shipped charts one at a time."""

from vialibera.railway import load_charts

_FREES_AT_ONCE = (
    ("leg.yaml", "- route.behind_train and is_rearmost and", "- is_rearmost and"),
    ("route.yaml", "when: behind_train and last.entered", "when: last.entered"),
)

# The edits of each, as (file, old, new).
FAULTS = {
    "a dip releases the route": _FREES_AT_ONCE,
    "flashing frees a locked key": (
        ("point.yaml", "(not l.locked or l.route.flashing_movement)", "(l.free or not l.free)"),
        ("point.yaml", "guarded_legs (not l.locked)", "guarded_legs (l.free or not l.free)"),
    ),
    "a zone is excluded round a running train": (("zone.yaml", " and s.no_moving_train", ""),),
    "a stuck contact passes for closed": (
        ("crossing.yaml", "{from: open, to: doubted,", "{from: open, to: falling,"),
    ),
    "cancel frees the route at once": (
        ("route.yaml", "command.cancel and not shown", "command.cancel"),
    ),
}


# For Scalo Verde.
SHUNTING_FAULTS = {
    "a shunting route does not lock its points": (
        ("point.yaml", "legs (not l.locked):", "legs (not l.locked or l.route.shunting):"),
        ("lie.yaml", "all l in legs (l.free):", "all l in legs (l.free or l.route.shunting):"),
        (
            "section.yaml",
            "any l in legs (l.locked)",
            "any l in legs (l.locked and not l.route.shunting)",
        ),
    ),
    "a train route does not need its derailer on": (
        (
            "lie.yaml",
            "asked: any l in legs (l.route.new)",
            "asked: any l in legs (l.route.new and (reverse or not point.derailer))",
        ),
        ("lie.yaml", "and point.set_normal", "and (point.set_normal or point.derailer)"),
        ("lie.yaml", "and point.lies_normal", "and (point.lies_normal or point.derailer)"),
    ),
    "despite throws a locked point": (
        ("point.yaml", " and all l in lever (l.sections_free and l.free_for_normal)", ""),
        ("point.yaml", " and all l in lever (l.sections_free and l.free_for_reverse)", ""),
        (
            "lever.yaml",
            "clear, free_for_normal]",
            "clear, free_for_normal or any p in points (p.despite)]",
        ),
        (
            "lever.yaml",
            "clear, free_for_reverse]",
            "clear, free_for_reverse or any p in points (p.despite)]",
        ),
    ),
    "cancel frees a shunting route at once": (
        (
            "route.yaml",
            "command.cancel and not shown",
            "command.cancel and (shunting or not shown)",
        ),
    ),
}


def faulty_texts(edits):
    texts = dict(load_charts().texts)
    for file, old, new in edits:
        assert texts[file].count(old) == 1, f"{old!r} is not exactly once in {file}"
        texts[file] = texts[file].replace(old, new)
    return texts
