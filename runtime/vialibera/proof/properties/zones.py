"""Shunting zones and maintenance zones."""

from __future__ import annotations

from vialibera.proof.observer import Observer
from vialibera.railway.kinds import KEY, POINT, SECTION
from vialibera.railway.spec import MaintenanceZone, ShuntingZone


def state(scan: Observer) -> None:
    for name, zone in scan.spec.maintenance_zones.items():
        _any_zone(scan, "MNT-1", name, zone, [name])
    for name, shunting in scan.spec.shunting_zones.items():
        _any_zone(scan, "ZON-3", name, shunting, [name, *shunting.access])
        _shunting_zone(scan, name, shunting)


def _any_zone(scan: Observer, rule: str, name: str, zone: MaintenanceZone, keys: list[str]) -> None:
    excluded, freed = scan.shows("zone", name, "excluded"), scan.on(KEY.wire(name, "release"))
    excludes, includes = scan.accepted(f"exclude {name}"), scan.accepted(f"include {name}")
    require = scan.claim(
        rule,
        f"isolated/{name}",
        f"zone {name}, while excluded, has no route in it and is locked off",
    )
    for section in zone.sections:
        held = scan.shows("section", section, "locked", "reserved")
        require(excluded >> ~held, f"a route holds section {section}")
    for point in dict.fromkeys(p for end in zone.boundary for p in scan.layout.group_of(end)):
        normal = scan.detected(point, "normal")
        require((excludes | freed) >> normal, f"boundary point {point} is not detected normal")
        require(excludes >> scan.key_in(point), f"it is excluded with key {point} away")
        worked = scan.driven(point) | scan.on(POINT.wire(point, "local_enable"))
        require(excluded >> ~worked, f"boundary point {point} can move")
        require(excluded >> ~scan.on(KEY.wire(point, "release")), f"key {point} is freed")

    require = scan.claim(
        rule,
        f"keys/{name}",
        f"key {name} is freed only while its zone is excluded, and is back before it is included",
    )
    require(freed >> excluded, "it is freed while the zone is in service")
    require(includes >> scan.all(map(scan.key_in, keys)), "the zone is included with a key away")
    expected = excludes | (scan.showed("zone", name, "excluded") & ~includes)
    require(excluded.same_as(expected), "the zone changes uncommanded")


def _shunting_zone(scan: Observer, name: str, zone: ShuntingZone) -> None:
    excluded, excludes = scan.shows("zone", name, "excluded"), scan.accepted(f"exclude {name}")
    require = scan.claim(
        "ZON-2",
        f"exclusive/{name}",
        f"shunting in {name} rules out flashing and overlapping work, and degrades codes",
    )
    for wire_name, wire in scan.station.wires.items():
        if wire.role in ("flashing", "blue"):
            require(excluded >> ~scan.on(wire_name), f"{wire_name} is on", wire.element)
    for other, maintenance in scan.spec.maintenance_zones.items():
        if not set(maintenance.sections).isdisjoint(zone.sections):
            require(excludes >> ~scan.shows("zone", other, "excluded"), f"{other} is excluded too")
            require(scan.accepted(f"exclude {other}") >> ~excluded, f"{other} is excluded too")
    for section in zone.degrade:
        full_code = scan.on(SECTION.wire(section, "full_code"))
        require(excluded >> ~full_code, f"the codes of section {section} are not degraded")

    require = scan.claim(
        "ZON-6",
        f"regime/{name}",
        f"zone {name} is worked in regime J, which is left only with its keys in or handed over",
    )
    require(excludes >> scan.regime_before("J"), "it is excluded outside J")
    require(scan.on(KEY.wire(name, "release")) >> scan.regime("J"), "its key is freed outside J")
    handed_over = scan.shows("zone", name, "handed_over")
    recorded = scan.showed("zone", name, "handed_over") | scan.accepted(f"handover {name} REF")
    require(handed_over >> recorded, "a handover appears by itself")
    if not scan.spec.gateway:
        keys_in = scan.all(map(scan.key_in, (name, *zone.access)))
        leaves = scan.regime_before("J") & ~scan.regime("J") & excluded
        require(leaves >> (keys_in | handed_over), "the regime leaves J with a key unaccounted for")
