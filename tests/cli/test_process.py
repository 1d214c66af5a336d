"""What only a process of its own can show: imports, exit codes and signals."""

import signal
import subprocess
import sys

import pytest

import bcpbio as bcp

# A command that never ends unless it is stopped, and whose wait neither returns to Python nor lets Python exit.
STUCK = """
import hashlib, sys, threading
from bcpbio._cli import main

def compiled_code():
    print("started", flush=True)
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)

@main.command()
def stuck():
    if sys.argv[1] == "main":
        compiled_code()
    worker = threading.Thread(target=compiled_code)
    worker.start()
    threading.Event().wait()

main(["stuck"])
"""


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=False)


def test_version():
    assert python("-m", "bcpbio", "--version").stdout == f"bcpbio {bcp.__version__}\n"


def test_help_loads_no_numerical_library():
    shown = python("-X", "importtime", "-m", "bcpbio", "select", "--help")
    assert "--outcome" in shown.stdout
    assert "click" in shown.stderr
    assert "numpy" not in shown.stderr


def test_bad_input_is_one_line_and_exit_code_2(tmp_path):
    refused = python("-m", "bcpbio", "select", "absent.tsv", "--outcome", "y", "--out", str(tmp_path / "out"))
    assert refused.returncode == 2
    assert refused.stderr.startswith("Error: There is no file 'absent.tsv'")
    assert refused.stderr.count("\n") == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
@pytest.mark.parametrize("thread", ["main", "worker"])
def test_ctrl_c_does_not_wait_for_compiled_code(thread):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", STUCK, thread], text=True, **pipes) as process:
        try:
            assert process.stdout.readline() == "started\n"
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, errors.strip()) == (130, "Interrupted.")
