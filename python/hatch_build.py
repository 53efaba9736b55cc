"""Builds the JavaScript that the wheel carries. A source distribution already has it."""

import shutil
import subprocess
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class JavaScriptHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if (Path(self.root) / "PKG-INFO").exists():
            return
        npm = shutil.which("npm")
        if npm is None:
            raise RuntimeError("Building dicechess-env needs Node.js 20.19 or later with npm: see https://nodejs.org")
        subprocess.run([npm, "run", "build:python"], cwd=Path(self.root).parent, check=True)
