"""The tests hold the installed wheel to the npm package in this clone."""

import json
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import numpy as np
import psutil

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "python" / "examples"
MATE_IN_ONE = "6k1/5ppp/8/8/8/8/8/R3K3 w - - 0 1"
BLACK_MATES = "r3k3/8/8/8/8/8/5PPP/6K1 b - - 0 1"


def run(*command, timeout=600, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, timeout=timeout, **options)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


def in_node(code):
    """What a function body returns, with `lib` and `agents` in scope, and `ones` for the cells that are set."""
    program = f"""
        import * as lib from "dicechess-env";
        import * as agents from "dicechess-env/agents";
        import * as text from "dicechess-env/text";
        const ones = (cells) => Array.from(cells).flatMap((cell, at) => (cell ? [at] : []));
        console.log(JSON.stringify(await (async () => {{ {code} }})()));"""
    return json.loads(run("node", "--input-type=module", "-e", program, cwd=ROOT))


def cli(*args, **options):
    return run("node", ROOT / "dist" / "cli.js", *args, **options)


def ones(cells):
    return np.flatnonzero(cells).tolist()


def start_python(code, **options):
    program = "import os, sys, time, numpy as np, gymnasium, dicechess_env as d\n" + textwrap.dedent(code)
    return subprocess.Popen([sys.executable, "-u", "-c", program], stdout=subprocess.PIPE, text=True, **options)


def output_of(code, **options):
    process = start_python(code, **options)
    output = process.communicate(timeout=120)[0]
    assert process.returncode == 0
    return output.strip()


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_until(condition, seconds=60):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.05)
