import asyncio
from types import SimpleNamespace

import pytest

from lagebild.core.runtime import precedence
from lagebild.web import admission


def order_of(paths):
    """Return when each of some requests that come at once begins and ends."""
    counter = precedence.Precedence()
    gate, seen = admission.Admission(counter), []

    async def app(scope, *_):
        seen.append(f"+{scope['path']}")
        await asyncio.sleep(0.02)
        seen.append(f"-{scope['path']}")

    async def ask():
        await asyncio.gather(*(gate.answer(app, {"path": path}, None, None) for path in paths))

    asyncio.run(ask())
    assert counter.waiting == 0
    return seen


def test_requests_are_answered_in_turn_but_scripts_at_once(monkeypatch):
    monkeypatch.setattr(admission, "TURN", 60)
    seen = order_of(["/a", "/b", "/static/c"])
    assert [step for step in seen if "static" not in step] == ["+/a", "-/a", "+/b", "-/b"]
    assert seen.index("+/static/c") < seen.index("-/a")


def test_a_long_request_lets_the_next_one_in(monkeypatch):
    monkeypatch.setattr(admission, "TURN", 0)
    assert order_of(["/a", "/b"])[:2] == ["+/a", "+/b"]


@pytest.mark.parametrize(("waiting", "share"), [(0, 1), (3, precedence.BACKGROUND_SHARE)])
def test_background_work_gives_way_but_keeps_its_share(monkeypatch, waiting, share):
    worked, paused, counter = [], [], precedence.Precedence()
    clock = SimpleNamespace(
        thread_time=lambda: sum(worked),
        monotonic=lambda: sum(worked + paused),
        sleep=lambda seconds: paused.append(seconds + 1e-9),
    )
    monkeypatch.setattr(precedence, "time", clock)
    monkeypatch.setattr(precedence, "_thread", SimpleNamespace())
    counter.waiting = waiting
    for seconds in (0.03, 0.1, 0.001):
        worked.append(seconds)
        counter.give_way()
    assert sum(worked) / clock.monotonic() == pytest.approx(share)
