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


def faulty_texts(edits):
    texts = dict(load_charts().texts)
    for file, old, new in edits:
        assert texts[file].count(old) == 1, f"{old!r} is not exactly once in {file}"
        texts[file] = texts[file].replace(old, new)
    return texts
