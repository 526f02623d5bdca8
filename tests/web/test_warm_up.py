"""What a server computes ahead when data arrive, and what it lets go of."""

import gc
import weakref

import pytest

import lagebild
from lagebild.api import storage
from lagebild.web import warm_up

pytestmark = pytest.mark.slow


@pytest.fixture
def server(client, counts, workspace):
    lagebild.import_files(counts({"07312": [40] * 98, "07335": [20] * 98}))
    storage.configure(workspace, "07335", refresh=None)
    yield client.app.state
    gc.unfreeze()


def test_the_own_districts_track_record_is_ready(server, client, caplog):
    warm_up.prepare(server.lagebild, server.jobs)
    assert caplog.records == []
    server.jobs = None  # nothing is left to do in the background
    for lang, words in (("en", "of 11 weeks"), ("de", "von 11 Wochen")):
        assert words in client.get(f"/track-record?lang={lang}").text


def test_replaced_data_are_freed(server, counts):
    data = server.lagebild.data()
    server.jobs.result((data, "a page's job"), lambda tell, data=data: data.forecast(), 60)
    old = weakref.ref(data._data)
    del data
    gc.freeze()  # as after its own day's warm-up
    lagebild.import_files(counts({"07312": [40] * 99, "07335": [20] * 99}))
    warm_up.prepare(server.lagebild, server.jobs)
    assert old() is None
