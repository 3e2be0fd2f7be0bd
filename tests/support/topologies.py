"""Small layouts that each make one demand of the diagram."""

import random
from collections import Counter

from vialibera.formats.station_text import station_text
from vialibera.railway import parse_station

# A line each: `t NAME a b [metres]`, `p NAME tip normal reverse [section]`, `d NAME a a b b`,
# `s NAME at into`. A joint used once is an end: a line if it begins with L, otherwise a buffer.
TOPOLOGIES = {
    "plain line": "t A LW j; t B j LE; s S j B",
    "passing loop": """t A LW a; p 1 a b c; t I b d 400; t II c e 400; p 2 f d e; t B f LE
        s H a 1; s E1 d 2; s E2 e 2; s W1 b 1; s W2 c 1; s K f 2""",
    "scissors": """t A LW1 a; p 1 a b x1; t M b c 30; p 3 d c x3; t B d LE1
        t C LW2 e; p 2 e f x2; t N f g 30; p 4 h g x4; t D h LE2; d X x1 x4 x2 x3""",
    "double slip": """t A LW1 a; t B LW2 b; p 1 m a b DS; p 2 m c d DS; t C c LE1; t D d LE2
        s S1 a 1; s S2 b 1; s S3 c 2; s S4 d 2""",
    "flat crossing": "t A LW a; t B b LE; t C LN c; t D d LS; d X a b c d; s S a X; s T c X",
    "crossover over a track": """t A LW1 a; p 1 a b x; t B b LE1; t C LW2 c 500; t D d LE2 500
        t E LW3 e; p 2 f e y; t F f LE3; d X x y c d""",
    "ladder": """t A LW a; p 1 a t1 b; p 2 b t2 c; p 3 c t3 d; p 4 d t4 t5
        t I t1 B1 300; t II t2 B2 300; t III t3 B3 300; t IV t4 B4 300; t V t5 B5 300
        s W1 t1 1; s W2 t2 2; s W3 t3 3; s W4 t4 4; s W5 t5 4; s H a 1""",
    "fan": """t A LW a; p 1 a b t1; p 2 b c t2; p 3 c t4 t3; t I t1 u1 300; t II t2 u2 300
        t III t3 u3 300; t IV t4 u4 300; p 4 d u4 u3; p 5 e d u2; p 6 f e u1; t B f LE""",
    "balloon": "t A LW a; p 1 a b c; t R b d 900; t S d c 900; s H a 1; s M d S; s X c 1",
    "balloon of one track": "t A LW a; p 1 a b c; t R b c 900; s H a 1",
    "triangle": """t A LW a; p 1 a b c; t M b d 500; p 2 e d f; t B e LE
        t P c g 300; t Q f h 300; p 3 i g h; t C i LS; s H a 1; s K e 2; s J i 3""",
    "oval": """p 1 a b c; t I b d 400; t II c e 400; p 2 f d e; t R f g 900; t S g h 900
        t T h a 900; s H a 1; s E1 d 2; s E2 e 2; s M g S; s N h T""",
    "ring": "t A a b; t B b c; t C c a; s S a A; s T b B",
    "two parts": """t A LW1 a; p 1 a b c; t B b LE1; t C c B1; s S a 1
        t D LW2 d; p 2 d e f; t E e LE2; t F f B2; s T d 2""",
    "stub inside a loop": """t A LW a; p 1 a b c; t I b d 50; p 3 d g s1; p 5 g h s2; p 2 f h e
        t II c e 50; t B f LE; t S1 s1 B1 900; t S2 s2 B2 900""",
    "flying junction": """t A LW1 a; p 1 a b c; t B b LE1; t C LW2 d; p 2 d e f; t D e LE2
        t E c g 500; t F f h 500; p 3 i g h; t G i LB; s S a 1; s T d 2""",
    "scissors with no diamond": """t A LW1 a; p 1 a b x; t M b c 30; p 3 d c y; t B d LE1
        t C LW2 e; p 2 e f y; t N f g 30; p 4 h g x; t D h LE2""",
}


def station_data(text, name="Test"):
    data = {"tracks": {}, "points": {}, "diamonds": {}, "signals": {}}
    used = Counter()
    for line in text.replace(";", "\n").splitlines():
        kind, piece, *rest = line.split()
        if kind == "t":
            data["tracks"][piece] = {"ends": rest[:2], "length": int([*rest, 100][2])}
        elif kind == "p":
            keys = ("tip", "normal", "reverse", "section")
            data["points"][piece] = dict(zip(keys, rest, strict=False))
        elif kind == "d":
            data["diamonds"][piece] = {"a": rest[:2], "b": rest[2:]}
        else:
            data["signals"][piece] = {"at": rest[0], "into": rest[1]}
        used.update(rest[: {"t": 2, "p": 3, "d": 4, "s": 0}[kind]])
    ends = {j: {"kind": "line" if j[0] == "L" else "buffer"} for j, n in used.items() if n == 1}
    return {"format": 1, "name": name, **data, "ends": ends}


def station_from(data):
    return parse_station(station_text(data), "test.yaml")


def topology(name, **more):
    return station_from(station_data(TOPOLOGIES[name], name) | more)


def tangle(seed):
    """Pieces joined at random, with no regard for direction or for what can lie flat."""
    dice = random.Random(seed)
    kinds = dice.choices("tpd", (5, 4, 1), k=dice.randint(2, 14))
    joints = [[] for _ in kinds]
    free = [index for index, kind in enumerate(kinds) for _ in range("..tpd".index(kind))]
    dice.shuffle(free)
    signals = []
    while free:
        piece, joint = free.pop(), f"j{len(free)}"
        other = next((other for other in free if other != piece), None)
        if other is None or dice.random() < 0.15:
            joint = dice.choice("LB") + joint
        else:
            free.remove(other)
            joints[other].append(joint)
            signals += [
                f"s S{joint}{p} {joint} P{p}" for p in (piece, other) if dice.random() < 0.2
            ]
        joints[piece].append(joint)
    pieces = [f"{kind} P{n} {' '.join(joints[n])}" for n, kind in enumerate(kinds)]
    return station_data(";".join(pieces + signals), f"Tangle {seed}")


def flat_yard(seed):
    """Built from west to east with only neighbouring tracks joined, so it needs no crossing."""
    dice = random.Random(seed)
    names = iter(range(10_000))
    lines, lanes = [], [f"LW{lane}" for lane in range(dice.randint(1, 3))]

    def joint():
        return f"j{next(names)}"

    def extend(lane, end=None):
        end = end or joint()
        lines.append(f"t T{next(names)} {lanes[lane]} {end} {dice.choice((30, 200, 700))}")
        lanes[lane] = end

    def point(tip, *legs):
        lines.append(f"p P{next(names)} {tip} {' '.join(legs)}")

    for _ in range(dice.randint(3, 16)):
        lane = dice.randrange(len(lanes))
        extend(lane)
        step = dice.choice(["split", "split", "merge", "cross", "cross", "begin", "end"])
        if step == "split":
            legs = [joint(), joint()]
            point(lanes[lane], *dice.sample(legs, 2))
            lanes[lane : lane + 1] = legs
        elif step == "begin":
            lanes.insert(lane, f"B{next(names)}")
        elif step == "end" and len(lanes) > 1:
            extend(lane, f"B{next(names)}")
            del lanes[lane]
        elif lane + 1 < len(lanes):
            extend(lane + 1)
            one, other = dice.sample((lane, lane + 1), 2)
            first, second, diagonal = joint(), joint(), joint()
            if step == "merge":
                point(first, lanes[one], lanes[other])
                lanes[lane : lane + 2] = [first]
            else:
                point(lanes[one], first, diagonal)
                point(second, lanes[other], diagonal)
                lanes[one], lanes[other] = first, second
    for lane in range(len(lanes)):
        extend(lane, f"LE{lane}")
    dice.shuffle(lines)
    return station_data(";".join(lines), f"Yard {seed}")
