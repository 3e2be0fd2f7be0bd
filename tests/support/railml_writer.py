"""A station as railML, with each element laid in a random direction, to be imported again."""

import random
from collections import defaultdict

from lxml.builder import E
from lxml.etree import tostring

FUNCTIONS = {"home": "home", "inner": "intermediate", "starter": "exit"}
LESSER = {"shunting": "shunting", "distant": "distant", "limit": "other:shuntingLimit"}


def _is_boundary(station, joint):
    pieces = [station.layout.pieces[name] for name in station.layout.pieces_at[joint]]
    return len({piece.section for piece in pieces}) == 2


def as_railml_3(station, seed):
    dice = random.Random(seed)
    spec, layout = station.spec, station.layout
    topology, assets, logic = E.topology(), E.functionalInfrastructure(), E.interlocking()
    # For each piece and joint, the net element there and which of its ends.
    outer, lengths = {}, {}

    def element(key, length):
        topology.append(E.netElement(id=key, length=str(length)))
        lengths[key] = length
        return key, dice.randrange(2)

    def relate(one, other, navigability="Both"):
        key = f"r{len(topology)}"
        ends = {"positionOnA": str(one[1]), "positionOnB": str(other[1])}
        refs = E.elementA(ref=one[0]), E.elementB(ref=other[0])
        topology.append(E.netRelation(*refs, ends, id=key, navigability=navigability))
        return key

    def spot(port, inwards=True):
        direction = "normal" if (port[1] == 0) == inwards else "reverse"
        position = str(port[1] * lengths[port[0]])
        return E.spotLocation(netElementRef=port[0], pos=position, applicationDirection=direction)

    def movable(tag, name):
        partners = (other for other in layout.group_of(name) if other != name)
        related = (E.relatedMovableElement(ref=f"l{other}") for other in partners)
        locked = str(spec.all_points[name].drive == "hand").lower()
        return E(tag, E.refersTo(ref=f"s{name}"), *related, id=f"l{name}", isKeyLocked=locked)

    for name, piece in layout.pieces.items():
        if piece.kind == "track":
            key, side = element(f"n{name}", piece.length_m)
            outer[name, piece.joints[0]], outer[name, piece.joints[1]] = (
                (key, side),
                (key, 1 - side),
            )
            continue
        inner = [element(f"n{name}.{joint}", piece.length_m / 2) for joint in piece.joints]
        for joint, (key, side) in zip(piece.joints, inner, strict=True):
            outer[name, joint] = key, 1 - side
        if piece.kind == "diamond":
            straight = relate(*inner[:2]), relate(*inner[2:])
            branches = (E.straightBranch(netRelationRef=key) for key in straight)
            assets.append(E.crossing(E.name(name=name), *branches, id=f"x{name}"))
            continue
        point = spec.points[name]
        relate(inner[1], inner[2], "None")
        left = E.leftBranch(netRelationRef=relate(inner[0], inner[1]))
        right = E.rightBranch(
            netRelationRef=relate(inner[2], inner[0]), branchingSpeed=str(point.speed)
        )
        assets.append(
            E.switchIS(E.name(name=name), left, right, id=f"s{name}", branchCourse="right")
        )
        logic.append(movable("switchIL", name))

    bounds = defaultdict(list)
    for joint, names in layout.pieces_at.items():
        port = outer[dice.choice(names), joint]
        end = spec.ends.get(joint)
        if end is None:
            relate(*(outer[name, joint] for name in names))
        elif end.kind == "buffer":
            assets.append(E.bufferStop(spot(port), id=joint))
        elif end.kind == "line":
            assets.append(E.border(spot(port), id=joint, isOpenEnd="true"))
        else:
            part = E.linearLocation(E.associatedNetElement(netElementRef=port[0]))
            assets.append(E.track(part, id=f"t{joint}", type="sidingTrack"))
        if _is_boundary(station, joint):
            assets.append(E.trainDetectionElement(spot(port), id=f"d{joint}"))
            for name in names:
                bounds[layout.pieces[name].section].append(f"d{joint}")
    for section, detectors in bounds.items():
        refs = (E.hasDemarcatingTraindetector(ref=key) for key in detectors)
        logic.append(E.tvdSection(E.assetName(name=section), *refs, id=f"v{section}"))
    for name, signal in spec.signals.items():
        side = dice.choice(layout.pieces_at[signal.at])
        place = spot(outer[side, signal.at], inwards=side == signal.into)
        assets.append(E.signalIS(E.name(name=name), place, id=f"g{name}"))
        logic.append(
            E.signalIL(E.refersTo(ref=f"g{name}"), function=(FUNCTIONS | LESSER)[signal.kind])
        )
    for name, derailer in spec.derailers.items():
        side = dice.choice(layout.pieces_at[derailer.at])
        place = spot(outer[side, derailer.at], inwards=side == derailer.protects)
        assets.append(E.derailerIS(E.name(name=name), place, id=f"s{name}"))
        logic.append(movable("derailerIL", name))
    return tostring(E.railML(E.infrastructure(topology, assets), logic, version="3.2"))


def as_railml_2(station, seed):
    dice = random.Random(seed)
    spec, layout = station.spec, station.layout
    tracks = E.tracks()

    def link(piece, joint):
        end, other = spec.ends.get(joint), layout.beyond(piece, joint)
        if other:
            return [E.connection(id=f"{piece}.{joint}", ref=f"{other.name}.{joint}")]
        return {"line": [E.openEnd(id=joint)], "buffer": [E.bufferStop(id=joint)]}.get(end.kind, [])

    def track(piece, ends, length, *junctions):
        """Each of `ends` is a joint of `piece`, or a ready connection."""
        topology, marks = E.trackTopology(E.connections(*junctions)), E.ocsElements()
        kind = "mainTrack"
        for side, (tag, joint) in enumerate(zip(("trackBegin", "trackEnd"), ends, strict=True)):
            position = str(side * length)
            if not isinstance(joint, str):
                topology.append(E(tag, joint, pos=position))
                continue
            topology.append(E(tag, *link(piece, joint), pos=position))
            kind = kind if link(piece, joint) else "sidingTrack"
            if _is_boundary(station, joint):
                marks.append(E.trainDetector(id=f"d{piece}.{joint}", pos=position))
            place = {"pos": position, "dir": ("up", "down")[side]}
            for what in (*LESSER, *FUNCTIONS):
                if name := layout.signal_into(piece, joint, [what]):
                    function = {"function": FUNCTIONS[what]} if what in FUNCTIONS else {}
                    marks.append(
                        E.signal(place, function, name=name, type=LESSER.get(what, "main"))
                    )
            if name := layout.derailer_at(piece, joint):
                marks.append(E.derailer(place, id=name))
        tracks.append(E.track(topology, marks, id=f"t{len(tracks)}", type=kind))

    def branch(piece, joint, orientation, **more):
        far = E.connection(id=f"far.{piece}.{joint}", ref=f"near.{piece}.{joint}")
        track(piece, dice.sample([far, joint], 2), layout.pieces[piece].length_m / 2)
        near = {"id": f"near.{piece}.{joint}", "ref": f"far.{piece}.{joint}"}
        return E.connection(near, orientation=orientation, **more)

    for name, piece in layout.pieces.items():
        ends, junctions = dice.sample(piece.joints[:2], 2), []
        place = {"id": f"s{name}", "name": name, "pos": str(piece.length_m / 2)}
        if piece.kind == "point":
            point = spec.points[name]
            orientation = "outgoing" if ends[0] == point.tip else "incoming"
            leg = branch(name, point.reverse, orientation, maxSpeed=str(point.speed))
            junctions = [E.switch(place, leg, remoteOperated=str(point.has_motor).lower())]
        elif piece.kind == "diamond":
            legs = map(branch, (name, name), piece.joints[2:], ("incoming", "outgoing"))
            junctions = [E.crossing(place, *legs)]
        track(name, ends, piece.length_m, *junctions)
    return tostring(E.railml(E.infrastructure(tracks), version="2.4"))
