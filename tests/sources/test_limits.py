"""Input past a limit is refused before memory is spent on it."""

import gzip
import lzma
import subprocess
import sys
import zipfile

import pytest

import lagebild
from lagebild.core.runtime import limits

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs sparse files and ulimit")
HEADER, ROWS = b"date,location,cases\n", b"2021-03-01,A,1\n" * 2**20


def refused_within_2_gb(*arguments):
    capped = ["sh", "-c", 'ulimit -d 2000000 && exec "$@"', "sh", sys.executable, "-m", "lagebild"]
    result = subprocess.run(
        [*capped, *map(str, arguments)], capture_output=True, text=True, check=False
    )
    assert result.returncode == 2, result.stderr
    return result.stderr


@pytest.mark.slow
def test_more_than_8_gb(write):
    plain = write(HEADER)
    with plain.open("r+b") as file:
        file.truncate(8 * 10**9 + 1)
    packed = write(lzma.compress(HEADER) + lzma.compress(ROWS, preset=0) * 520, "table.csv.xz")
    for path in (plain, packed):
        assert "larger than 8 GB" in refused_within_2_gb("import", path)


def test_gzip_and_zip_are_measured_unpacked(write, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10**6)
    with zipfile.ZipFile(tmp_path / "table.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.csv", HEADER + ROWS)
    for path in (write(gzip.compress(HEADER + ROWS)), tmp_path / "table.zip"):
        with pytest.raises(lagebild.InputError, match="larger than 8 GB"):
            lagebild.import_files(path)


@pytest.mark.slow
def test_too_many_regions_years_weeks_and_samples(write):
    places = write(HEADER + b"".join(b"2021-03-01,P%d,1\n" % n for n in range(300_000)))
    assert "at most 20000" in refused_within_2_gb("import", places)
    years = write("date,cases\n1921-03-01,1\n2021-03-03,1\n2021-03-04,1\n2021-03-05,1\n")
    assert "100 years" in refused_within_2_gb("import", years, "--cumulative")
    assert "to 104" in refused_within_2_gb("forecast", "--demo", "--weeks", 105)
    assert "to 100000" in refused_within_2_gb("forecast", "--demo", "--samples", 100_001)
