#!/usr/bin/env bash
# Builds the wheel, installs it in .venv beside other people's trainers, and lints, type-checks and tests it.
set -euo pipefail
cd "$(dirname "$0")/.."

[ -d .venv ] || python3 -m venv .venv
source .venv/bin/activate
# PyTorch is several gigabytes, which uv installs much sooner than pip.
pip install --quiet uv
uv pip install --quiet -r python/tests/requirements.txt
pip install --quiet --force-reinstall --no-deps ./python
build/native-tensorflow.sh

ruff check
ruff format --check
(cd python && mypy)
pytest python -m "not rllib"
# Ray holds Gymnasium back, so this round also tries the oldest one that the package supports.
uv pip install --quiet "ray[rllib]==2.61.0"
pytest python -k "rllib or test_gymnasium"
