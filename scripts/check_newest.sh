#!/bin/sh
# Installs the checkout as a new user would, without constraints.txt, on the newest Python, and
# runs forecast, scenario, report and serve. Needs uv, and micromamba or NEWEST_PYTHON naming an
# interpreter. Right after a Python release, when a dependency has no wheel for it yet, the
# release before is taken.
set -eu
project=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH
export LAGEBILD_WORKSPACE="$scratch/workspace" LAGEBILD_CACHE="$scratch/cache"

install() {
    uv venv --quiet --clear --python "$1" env
    uv pip install --quiet --python env --only-binary :all: --no-binary lagebild "$project" >log 2>&1
}
from_conda_forge() {
    micromamba create --quiet --yes --prefix "$scratch/$1" --channel conda-forge "$2" >/dev/null
}

if [ -n "${NEWEST_PYTHON:-}" ]; then
    install "$NEWEST_PYTHON" || { cat log; exit 1; }
else
    from_conda_forge newest python
    if ! install newest/bin/python; then
        version=$(newest/bin/python -c 'import sys; print("%d.%d" % sys.version_info[:2])')
        echo "Python $version lacks a dependency: $(head -n 3 log)"
        from_conda_forge before "python<$version.0a0"
        install before/bin/python || { cat log; exit 1; }
    fi
fi

printf '[[measure]]\nuse = "masks"\nstart_above = 1\n' >masks.toml
env/bin/lagebild forecast --demo --region XB03 --out forecast.xlsx
env/bin/lagebild scenario masks.toml --demo --region XB03 --samples 50 --out scenario.csv
env/bin/lagebild report --demo --region XB03 --out briefing.pdf
env/bin/python - <<'PYTHON'
import re, subprocess, sys

import httpx, numpy

call = [sys.executable, "-m", "lagebild", "serve", "--demo", "--port", "0"]
with subprocess.Popen(call, stderr=subprocess.PIPE, text=True) as server:
    try:
        address = re.search(r"http://\S+/", server.stderr.readline())[0]
        for page in ("", "region?region=XB03", "api/forecast?region=XB03", "static/vega.js"):
            reply = httpx.get(address + page, timeout=120, trust_env=False, follow_redirects=True)
            reply.raise_for_status()
    finally:
        server.terminate()
print(f"A plain install works on Python {sys.version.split()[0]} with NumPy {numpy.__version__}.")
PYTHON
