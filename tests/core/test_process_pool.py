import os
import subprocess
import sys
from concurrent.futures import BrokenExecutor

import pytest

from lagebild.core.runtime.process_pool import ProcessPool
from lagebild.core.runtime.workers import Workers


def test_only_tasks_that_hold_the_interpreter_leave_the_process(monkeypatch):
    monkeypatch.setattr(Workers, "process_pool", ProcessPool())
    assert Workers(holds_interpreter=True).map(pow, 2, [3, 1, 2]) == [8, 2, 4]
    own = "__import__('os').getpid()"
    assert Workers(holds_interpreter=True).map(eval, own, [{}]) != [os.getpid()]
    assert Workers().map(eval, own, [{}]) == [os.getpid()]


@pytest.mark.slow
def test_a_process_that_died_fails_its_task_and_is_replaced():
    process_pool = ProcessPool()
    with pytest.raises(BrokenExecutor):
        process_pool.submit(os._exit, 1).result(60)
    assert process_pool.submit(abs, -3).result(60) == 3


def test_the_processes_end_when_the_server_is_killed():
    program = (
        "import os; from lagebild.core.runtime.process_pool import ProcessPool\n"
        "pool = ProcessPool(); print(pool.submit(abs, -3).result(), flush=True); os._exit(0)"
    )
    # The output ends only when the last process that shares it has.
    output = subprocess.check_output([sys.executable, "-c", program], timeout=60)
    assert output.split() == [b"3"]
