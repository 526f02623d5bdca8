import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from threading import Event, Timer

from lagebild.core.runtime import imports

LIBRARY = """
import builtins, sys
builtins.halfway.set()
is_early = not hasattr(sys.modules[__name__], "Array")
builtins.go_on.wait(30)
Array = list
"""


def test_looking_into_a_half_imported_library_waits_for_it(write, monkeypatch):
    halfway, go_on = Event(), Event()
    monkeypatch.setattr("builtins.halfway", halfway, raising=False)
    monkeypatch.setattr("builtins.go_on", go_on, raising=False)
    monkeypatch.syspath_prepend(write(LIBRARY, "large_library.py").parent)
    monkeypatch.setattr(imports, "_LOOKED_INTO", ("large_library",))
    imports.make_safe_for_threads()
    with ThreadPoolExecutor(1) as thread:
        thread.submit(import_module, "large_library")
        halfway.wait(30)
        Timer(0.05, go_on.set).start()
        assert sys.modules["large_library"].Array is list  # as SciPy looks it up
    library = sys.modules.pop("large_library")
    assert library.is_early
    assert not hasattr(library, "Other")
