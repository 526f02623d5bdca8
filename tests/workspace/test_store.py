import json
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

import lagebild
from lagebild import InputError
from lagebild.workspace import store


def content(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_what_is_imported_is_read_back_and_a_second_import_changes_nothing(counts, workspace):
    file = counts({"07312": range(9)}, population=1000)
    lagebild.import_files(file)
    stored = content(workspace)
    lagebild.import_files(file)
    assert content(workspace) == stored
    assert lagebild.load().situation().equals(lagebild.load(file).situation())


def test_two_sources_are_never_added_and_status_shows_which_is_used(counts, write):
    official = "Meldedatum,AGS,cases,deaths\n" + "".join(
        f"2021-07-0{n},07312,9,0\n" for n in range(3, 7)
    )
    lagebild.import_files(counts({"07312": [1, 2]}), write(official))
    assert lagebild.load().series()["cases"].to_list() == [9, 9, 1, 2]
    used = lagebild.status().filter(content="cases").select("source", "used_percent")
    assert dict(used.iter_rows()) == {"counts.csv": 100, "table.csv": 50}


def test_two_spellings_that_were_stored_apart_open_as_one_disease(write, monkeypatch):
    file = write("date,disease,cases\n2026-03-02,Keuchhusten,2\n2026-03-02,Pertussis,3\n")
    with monkeypatch.context() as earlier:
        earlier.setattr("lagebild.core.epi.diseases.name_of", str.lower)
        lagebild.import_files(file)
    assert lagebild.load(disease="keuchhusten").series()["cases"].to_list() == [5]


def test_one_bad_file_stores_none(counts, write, workspace):
    with pytest.raises(InputError):
        lagebild.import_files(counts([1, 2]), write("a,b\n1,2"))
    assert not workspace.exists()


def test_a_newer_format_is_left_untouched(counts, workspace):
    lagebild.import_files(counts([1, 2]))
    manifest = workspace / "workspace.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 99}))
    stored = content(workspace)
    with pytest.raises(InputError, match="newer lagebild"):
        lagebild.import_files(counts([3, 4]))
    assert content(workspace) == stored


def test_a_damaged_file_is_named(counts, workspace):
    lagebild.import_files(counts([1, 2]))
    next(workspace.rglob("*.parquet")).write_bytes(b"PAR1")
    with pytest.raises(InputError, match="parquet is missing or damaged"):
        lagebild.load()


def test_tables_outlive_a_lost_manifest(counts, workspace):
    lagebild.import_files(counts([4, 5]))
    backup = (workspace / "workspace.json").rename(workspace / "backup.json")
    with pytest.raises(InputError, match="missing or damaged"):
        lagebild.import_files(counts({"other": [1]}, name="other.csv"))
    backup.rename(workspace / "workspace.json")
    assert lagebild.load().series()["cases"].to_list() == [4, 5]


def test_an_import_waits_for_a_reader_that_holds_the_manifest_as_on_windows(counts, monkeypatch):
    replace, attempts = Path.replace, count()

    def every_third_time(old, new):
        if next(attempts) % 3 < 2:
            raise PermissionError
        return replace(old, new)

    monkeypatch.setattr(Path, "replace", every_third_time)
    lagebild.import_files(counts([4, 5]))
    assert lagebild.load().series()["cases"].to_list() == [4, 5]


def test_a_full_disk_leaves_the_old_content(counts, monkeypatch):
    lagebild.import_files(counts([1, 2]))
    real = store.write_atomically

    def fills_up(path, data):
        if path.suffix == ".json":
            raise OSError(28, "No space left on device")
        real(path, data)

    monkeypatch.setattr(store, "write_atomically", fills_up)
    with pytest.raises(InputError, match="No space left"):
        lagebild.import_files(counts([3, 4, 5]))
    assert lagebild.load().series()["cases"].to_list() == [1, 2]


def test_a_damaged_import_can_be_removed_and_imported_again(counts, workspace):
    lagebild.import_files(file := counts([1, 2]))
    next(workspace.rglob("*.parquet")).unlink()
    lagebild.remove("counts.csv")
    lagebild.import_files(file)
    assert lagebild.load().series()["cases"].to_list() == [1, 2]


DIES = """
import os, shutil, sys, lagebild
workspace, copies = os.environ["LAGEBILD_WORKSPACE"], []
def keep_what_a_kill_would_leave(event, arguments):
    writes = event in ("os.rename", "os.remove", "os.mkdir")
    writes |= event == "open" and "w" in (arguments[1] or "")
    if writes and str(arguments[0]).startswith(workspace):
        copies.append(shutil.copytree(workspace, f"{sys.argv[2]}/{len(copies)}"))
        if event == "os.remove" and str(arguments[0]).endswith(".parquet"):
            os._exit(9)
sys.addaudithook(keep_what_a_kill_would_leave)
lagebild.import_files(sys.argv[1])
"""


@pytest.mark.slow
def test_an_import_that_is_killed_at_any_write_leaves_the_old_or_the_new(
    counts, workspace, tmp_path
):
    """The earlier file makes the stored one be rewritten as changes, and its old table deleted.

    The workspace is copied before each write, and the process dies before that last one.
    """
    earlier, seen, copies = counts([1, 2], name="earlier.csv"), [], tmp_path / "copies"
    lagebild.import_files(counts([1, 5, 3], name="later.csv"))
    assert subprocess.call([sys.executable, "-c", DIES, earlier, copies]) == 9
    for left in (*sorted(copies.iterdir(), key=lambda copy: int(copy.name)), workspace):
        data = lagebild.load(workspace=left)
        assert data.series()["cases"].to_list() == [1, 5, 3]
        seen.append(data.series(as_of="2021-07-07")["cases"][-1])
        lagebild.import_files(earlier, workspace=left)  # which tidies up, despite a stale lock
        assert len(list((left / "tables").iterdir())) == 2
    assert seen == sorted(seen, reverse=True)
    assert (seen.count(5) > 5, seen[-1]) == (True, 2)


@pytest.mark.slow
def test_imports_beside_each_other_all_land(counts):
    files = [counts({f"place {n}": [n]}, name=f"{n}.csv") for n in range(4)]
    runs = [subprocess.Popen([sys.executable, "-m", "lagebild", "import", file]) for file in files]
    assert [run.wait() for run in runs] == [0] * 4
    assert lagebild.load().series()["cases"].to_list() == [0, 1, 2, 3]
