import importlib.metadata
import json
import os
import sys

import dicechess_env as d
from support import ROOT, output_of, run


def test_the_tests_run_the_installed_wheel_of_this_version():
    assert d.__file__.startswith(sys.prefix)
    assert importlib.metadata.version("dicechess-env") == json.loads((ROOT / "package.json").read_text())["version"]


def test_it_installs_from_a_git_url_and_runs_without_the_clone(tmp_path):
    source = f"git+{ROOT.as_uri()}#subdirectory=python"
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", tmp_path, source)
    code = "print(d.__file__, d.match('expert:nodes=200', 'random', variant='standard', games=4, seed=1, workers=2)['score'])"
    printed = output_of(code, cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(tmp_path)})
    assert printed == f"{tmp_path / 'dicechess_env' / '__init__.py'} 1"
