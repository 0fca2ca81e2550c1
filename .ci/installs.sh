#!/usr/bin/env bash
# Installs the package from a wheel and from a git URL, which must give the same files, and runs the
# demo and the README's examples outside the checkout.
# Usage: installs.sh PYTHON, where PYTHON has the package's dependencies.
set -euo pipefail
python=$1
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"$python" -m pip wheel --quiet --no-deps --wheel-dir dist "$checkout"
"$python" -m pip install --quiet --no-deps --no-compile --target site dist/*.whl
"$python" -m pip install --quiet --no-deps --no-compile --target from-git "git+file://$checkout"
diff -r site/hdlss_bio from-git/hdlss_bio
export PYTHONPATH=$scratch/site
"$python" -c 'import hdlss_bio, os; assert hdlss_bio.__file__.startswith(os.environ["PYTHONPATH"])'
"$python" site/bin/hdlss-bio demo --out out | grep -E '^[0-9]+ (distinct groups|(overlapping )?clusters)'
test -s out/report.html

mkdir data
cp "$checkout/data/golub.csv.gz" data
sed -n '/^```python$/,/^```$/{/^```/!p}' "$checkout/README.md" | MPLBACKEND=Agg "$python" -
test -s report.html
read -ra example < <(grep '^hdlss-bio discover' "$checkout/README.md")
"$python" site/bin/"${example[0]}" "${example[@]:1}" >/dev/null
test -s results/report.html
