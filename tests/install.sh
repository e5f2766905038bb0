#!/usr/bin/env bash
# Install ranksel into a clean environment, and use it from another folder: install.sh wheel|sdist|git|oldest
# `oldest` takes the lower bound of every dependency, and runs the tests too. Any more arguments go to pytest.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT
cd "$work"
"${PYTHON:-python3}" -m venv env
pip="env/bin/python -m pip --quiet"

case $1 in
    wheel) $pip wheel --no-deps "$root" && $pip install --no-compile ranksel-*.whl ;;
    sdist) $pip install build && env/bin/python -m build --sdist --outdir . "$root" && $pip install ranksel-*.tar.gz ;;
    git) $pip install "git+file://$root" ;;
    oldest)
        grep -oE '"[a-z]+>=[0-9.]+"' "$root/pyproject.toml" | tr -d '"' | sed 's/>=/==/' | grep -v hatchling > bounds.txt
        $pip install --constraint bounds.txt "$root[test]"
        (cd "$root" && "$work/env/bin/pytest" -n auto --dist worksteal --quiet "${@:2}")
        ;;
    *) echo "Choose wheel, sdist, git or oldest." >&2; exit 2 ;;
esac

# A read-only install and home. Files stand in the way too, since permissions do not bind an administrator.
find env/lib/*/site-packages/ranksel -name __pycache__ -prune -exec rm -r {} +
find env/lib/*/site-packages/ranksel -type d -exec sh -c 'touch "$0/__pycache__"' {} \;
touch home
chmod -R a-w env home
mkdir study && cd study
unset XDG_CACHE_HOME XDG_CONFIG_HOME NUMBA_CACHE_DIR
export HOME=$work/home PATH=$work/env/bin:$PATH
ranksel init
ranksel run experiment.yaml --jobs 2
ranksel report --format html > report.html
test -s results/experiment/figures/pfs.png
grep -q "Paired differences" report.html
echo "$1: installed, ran and reported."
