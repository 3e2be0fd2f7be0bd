"""The web process's small parts, with no socket and no clock."""

import asyncio

from vialibera.journal import Entry
from vialibera.web import limits
from vialibera.web.admission import RateLimit
from vialibera.web.streams import Streams
from vialibera.web.view import View


def test_the_rate_limit_allows_a_burst_then_the_steady_rate():
    now_s = 0.0
    rate = RateLimit(lambda: now_s)
    assert sum(rate.admits("a") for _ in range(500)) == limits.POSTS_IN_A_BURST
    now_s = 1.0
    assert sum(rate.admits("a") for _ in range(500)) == limits.POSTS_PER_S
    now_s = 3600.0
    assert sum(rate.admits("a") for _ in range(500)) == limits.POSTS_IN_A_BURST


def test_a_stream_that_falls_behind_ends_rather_than_skip_a_change():
    async def stream():
        streams, sent, reads = Streams(), [], asyncio.Event()

        async def send(message):
            sent.append(message)
            await reads.wait()

        serving = asyncio.create_task(streams.serve("desk1", {}, asyncio.Event().wait, send))
        await asyncio.sleep(0)
        for _ in range(limits.STREAM_BACKLOG_BYTES // 2**16 + 5):
            streams.publish("change", lambda: {"text": "x" * 2**16})
        reads.set()
        await serving
        return sent, len(streams)

    sent, still_open = asyncio.run(stream())
    assert (still_open, sent[-1].get("more_body")) == (0, None)
    assert not any(message.get("body") for message in sent)


def test_an_alarm_that_comes_back_needs_a_new_acknowledgement():
    def take(**body):
        view.take_entry(Entry(None, 1, 5, body))
        return [(alarm["active"], alarm["acknowledged_by"]) for alarm in view.alarms.values()]

    view, key = View("x", 1, 20), "point/1a/throw"
    alarm = {"kind": "point", "name": "1a", "alarm": "throw", "reason": {}, "active": True}
    assert take(alarms=[alarm]) == [(True, None)]
    assert take(acknowledged=[view.alarms[key] | {"acknowledged_by": "a"}]) == [(True, "a")]
    assert take(alarms=[alarm]) == [(True, "a")]
    assert take(alarms=[alarm | {"active": False}]) == []
    assert take(alarms=[alarm]) == [(True, None)]
    assert take(alarms=[alarm | {"active": False}]) == [(False, None)]
