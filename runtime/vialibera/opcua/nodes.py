"""The station's nodes. An id is made of the browse path alone, so it outlasts every restart."""

from __future__ import annotations

import asyncio
from datetime import UTC

from asyncua import Node, Server, ua

from vialibera.journal.records import Json
from vialibera.opcua.picture import CONNECTED, TYPES, Bad, Element, Path, Readings, alarm_text
from vialibera.web.view import alarm_id

NAMESPACE = "urn:vialibera:station"

_VARIANTS = {
    bool: ua.VariantType.Boolean,
    int: ua.VariantType.UInt32,
    str: ua.VariantType.String,
    list: ua.VariantType.String,
}
# Older HMIs have no 64-bit tags, so counters wrap.
_COUNTER_RANGE = 2**32
_HEALTHY, _NO_DATA = 255, 1
_RAISED, _CLEARED = 700, 100


class Nodes:
    def __init__(self, server: Server, namespace: int) -> None:
        self.shown: Readings = {}
        self._server = server
        self._namespace = namespace
        self._objects: dict[Path, Node] = {}

    async def show(self, readings: Readings, time_ms: int) -> None:
        source_time, now = _moment(time_ms), ua.DateTime.now(UTC)
        for path, reading in readings.items():
            before = self.shown.get(path)
            if before is None:
                await self._add_variable(path)
            elif before == reading and isinstance(before, Bad) == isinstance(reading, Bad):
                continue
            self.shown[path] = reading
            if isinstance(reading, Bad):
                value, status = ua.Variant(), getattr(ua.StatusCodes, reading)
            else:
                kept = reading % _COUNTER_RANGE if type(reading) is int else reading
                value, status = _variant(path, kept), ua.StatusCodes.Good
            await self._server.write_attribute_value(
                self._id(path),
                ua.DataValue(
                    value, ua.StatusCode(status), SourceTimestamp=source_time, ServerTimestamp=now
                ),
            )
            if path == CONNECTED:
                level = ua.Variant(_HEALTHY if reading else _NO_DATA, ua.VariantType.Byte)
                await self._server.get_node(ua.ObjectIds.Server_ServiceLevel).write_value(level)

    async def announce(self, alarm: Json, source: Element, time_ms: int) -> None:
        """An event of the Server object, for an alarm that is raised or cleared."""
        generator = await self._server.get_event_generator()
        event = generator.event
        event.SourceNode, event.SourceName = self._id((*source, "")), alarm_id(alarm)
        event.Severity = _RAISED if alarm["active"] else _CLEARED
        text = alarm_text(alarm) if alarm["active"] else f"cleared: {alarm_text(alarm)}"
        await generator.trigger(_moment(time_ms), text)

    def _id(self, path: Path) -> ua.NodeId:
        return ua.NodeId(ua.String(".".join(path)), ua.Int16(self._namespace))

    def _name(self, name: str) -> ua.QualifiedName:
        return ua.QualifiedName(name, self._namespace)

    async def _object(self, path: Path) -> Node:
        """Its id ends in a dot, which no variable's does."""
        if path not in self._objects:
            parent = await self._object(path[:-1]) if path else self._server.nodes.objects
            node_id = self._id((*(path or ("Station",)), ""))
            name = self._name(path[-1] if path else "Station")
            self._objects[path] = await parent.add_object(node_id, name)
        return self._objects[path]

    async def _add_variable(self, path: Path) -> None:
        parent, blank = await self._object(path[:-1]), TYPES.get(path[-1], bool)()
        await parent.add_variable(self._id(path), self._name(path[-1]), _variant(path, blank))
        # A large station takes many seconds, in which the runtime must still be heard.
        await asyncio.sleep(0)


def _variant(path: Path, value: object) -> ua.Variant:
    return ua.Variant(value, _VARIANTS[TYPES.get(path[-1], bool)])


def _moment(time_ms: int) -> ua.DateTime:
    return ua.DateTime.fromtimestamp(time_ms / 1000, UTC)
