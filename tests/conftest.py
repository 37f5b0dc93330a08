import signal
import sys
import threading

import pytest

from padd.cli import main

# A shell's background job ignores SIGINT, and so would every command that the tests interrupt.
if threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_make_parametrize_id(val, argname):
    """Workers must agree on the tests' ids, and an archive's bytes hold the time of its making."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture
def padd(capsys, monkeypatch, tmp_path):
    """The command in this process, in `tmp_path`. A call gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["padd", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return call
