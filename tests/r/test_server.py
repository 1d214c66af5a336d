"""The Python end of the R package."""

import sys
import threading

from bcpbio.r._server.serving import _Console


def test_only_the_calling_thread_writes_to_rs_console(capfd, tmp_path, monkeypatch):
    with (tmp_path / "console").open("w") as stream:
        monkeypatch.setattr(sys, "stderr", stream)
        console = _Console(interactive=False)
        worker = threading.Thread(target=console.write, args=["from a worker"])
        worker.start()
        worker.join()
        console.write("from R's thread")
    assert (tmp_path / "console").read_text() == "from R's thread"
    assert capfd.readouterr().err == "from a worker"
