"""The cache and Ctrl-C, on a small package of kernels, mostly in processes of their own."""

import _thread
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import event

import bbs_stim
from bbs_stim import compiled_cache, interrupts, source_digest
from bbs_stim.compiled import compiled

NOTICE = "Compiling with numba. This happens only the first time.\n"
IMPORT = "from bbs_stim.compiled import compiled\n"
TOY = {
    "__init__": "",
    "constant": "STEP = 1\n",
    "inner": IMPORT + "from . import constant\n@compiled()\ndef add(x): return x + constant.STEP\n",
    "outer": IMPORT + "from toy.inner import add\n@compiled()\ndef twice(x): return add(add(x))\n",
    "plot": "import toy.outer\n",
}
TWICE = "from toy.outer import twice; print(twice(0))"


def write_toy(folder):
    (folder / "toy").mkdir()
    for name, text in TOY.items():
        (folder / "toy" / f"{name}.py").write_text(text)


@pytest.fixture
def python(tmp_path):
    """Runs a program beside the toy package, with a cache of its own, and gives what it printed."""
    write_toy(tmp_path)

    def run(program=TWICE, **variables):
        defaults = {"NUMBA_CACHE_DIR": tmp_path / "cache", "PYTHONPATH": os.pathsep.join(sys.path)}
        done = subprocess.run(
            [sys.executable, "-B", "-c", program],
            env=os.environ | defaults | variables, cwd=tmp_path, capture_output=True, text=True,
        )  # fmt: skip
        assert done.returncode == 0, done.stderr
        return done.stdout.strip(), done.stderr

    return run


def test_only_an_edit_to_what_a_kernel_imports_compiles_it_again(python, tmp_path):
    assert python() == ("2", NOTICE)
    (tmp_path / "toy/plot.py").write_text("")
    assert python() == ("2", "")
    (tmp_path / "toy/constant.py").write_text("STEP = 5\n")
    assert python() == ("10", NOTICE)
    assert len(list(tmp_path.glob("cache/bbs_stim/*"))) == 4


@pytest.mark.slow
def test_code_loaded_before_an_upgrade_is_not_saved_as_the_new_code(python):
    upgrade = "import toy.outer; open('toy/constant.py', 'w').write('STEP = 5'); "
    assert python(upgrade + TWICE)[0] == "2"
    assert python()[0] == "10"


@pytest.mark.slow
def test_a_pool_announces_compiling_once_and_its_workers_share_the_cache(python):
    program = (
        "from bbs_stim.workers.executors import open_workers\n"
        "with open_workers(processes=3) as workers:\n"
        "    jobs = [f'__import__(\"toy.outer\").outer.twice({x})' for x in (1, 1.5, 2j, 3, 0.5)]\n"
        "    print(sum(result for _, result in workers.run(eval, jobs)))"
    )
    assert python(program) == ("(16+2j)", NOTICE)
    assert python(program) == ("(16+2j)", "")


@pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="changes user")
@pytest.mark.parametrize("home_mode", [0o555, pytest.param(0o755, marks=pytest.mark.slow)])
def test_a_read_only_installation_works_with_or_without_a_home(python, home_mode):
    with tempfile.TemporaryDirectory() as name:
        folder, home, user = Path(name), Path(name, "home"), 54321
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(bbs_stim.__file__).parent, folder / "bbs_stim", ignore=ignored)
        write_toy(folder)
        home.mkdir(home_mode)
        os.chown(home, user, user)
        subprocess.run(["chmod", "-R", "a+rX", folder], check=True)
        program = (  # Python itself may be in root's home, so it is loaded first
            f"import os, sys; sys.path.insert(0, {name!r}); import toy.outer, numba, rich.console\n"
            "numba.njit(lambda x: x + 1)(1); rich.console.Console()\n"
            f"os.setuid({user}); {TWICE}"
        )
        answer, message = python(program, HOME=home, XDG_CACHE_HOME=home, NUMBA_CACHE_DIR=folder)
        saved = {path.parent for path in folder.rglob("*.nbc")}
    assert answer == "2"
    if home_mode == 0o555:
        assert ("set NUMBA_CACHE_DIR" in message, saved) == (True, set())
    else:
        assert (message, saved) == (NOTICE, {home / "bbs_stim"})


def square(x):
    return x * x


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """This process's cache, in a new folder."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiled_cache, "source_digest", lambda _: "sources")
    compiled_cache._folders.cache_clear()
    yield tmp_path / "bbs_stim"
    compiled_cache._folders.cache_clear()


def is_loaded(x=3):
    kernel = compiled()(square)
    assert kernel(x) == x * x
    return bool(kernel.stats.cache_hits)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:2000] + bytes([data[2000] ^ 1]) + data[2001:],
    ],
)
def test_a_damaged_file_is_replaced(folder, damage):
    assert not is_loaded()
    (path,) = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [is_loaded(), is_loaded()] == [False, True]


def test_another_numba_compiles_again(folder, monkeypatch):
    assert [is_loaded(), is_loaded()] == [False, True]
    monkeypatch.setattr(numba, "__version__", "99.0")
    assert not is_loaded()


def test_what_everyone_can_write_is_not_used(folder):
    assert not is_loaded()
    next(folder.iterdir()).chmod(0o666)
    assert not is_loaded()
    folder.chmod(0o777)
    compiled_cache._folders.cache_clear()
    assert folder not in compiled_cache._folders().readable


def test_the_least_recently_used_files_go_when_the_cache_is_full(folder, monkeypatch):
    assert not is_loaded()
    (used,) = folder.iterdir()
    os.utime(used, (0, 0))
    (folder / "old.nbc").write_bytes(bytes(2**20))
    os.utime(folder / "old.nbc", (1, 1))
    monkeypatch.setattr(compiled_cache, "MAX_BYTES", 2**20)
    assert [is_loaded(), is_loaded(0.5)] == [True, False]
    assert (used.exists(), (folder / "old.nbc").exists()) == (True, False)


def test_the_decoder_depends_on_what_it_inlines_and_on_no_plot(monkeypatch):
    read, names = source_digest._read, []
    monkeypatch.setattr(source_digest, "_read", lambda *a: names.append(a[0]) or read(*a))
    monkeypatch.setattr(source_digest, "_LOADED", time.time())
    assert source_digest.source_digest("bbs_stim.decoding.relay_legs")
    assert {"bbs_stim.decoding.min_sum", "bbs_stim.decoding.simd"} <= set(names)
    assert not [name for name in names if name.startswith(("bbs_stim.plots", "bbs_stim.cli"))]


def test_ctrl_c_during_a_kernel_that_returns_arrays_is_a_keyboard_interrupt():
    def wait_for(flags):
        flags[0] = 1
        while not flags[1]:
            np.random.random()  # a call, so that the flag is read again
        return flags.copy(), flags.copy()

    def interrupt():
        while not flags[0]:
            time.sleep(0.001)
        _thread.interrupt_main()
        flags[1] = 1

    flags, handler = np.zeros(2, np.uint8), signal.getsignal(signal.SIGINT)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        compiled()(wait_for)(flags)
    assert signal.getsignal(signal.SIGINT) is handler


def test_ctrl_c_inside_llvm_stops_the_compiler_which_can_start_again(folder):
    class Interrupter(event.RecordingListener):
        def on_start(self, _):
            _thread.interrupt_main()

    kernel = compiled()(square)
    with pytest.raises(KeyboardInterrupt), event.install_listener("numba:llvm_lock", Interrupter()):
        kernel(3)
    assert (kernel.signatures, kernel(3)) == ([], 9)


def test_ctrl_c_does_not_wait_for_a_thread_to_finish_compiling(folder):
    def compile_after_ctrl_c():
        while not interrupts._main_thread_is_joining_after_ctrl_c():
            time.sleep(0.001)
        kernel(3)

    def interrupted_work():
        with ThreadPoolExecutor(1) as pool:
            pool.submit(compile_after_ctrl_c)
            raise KeyboardInterrupt

    kernel = compiled()(square)
    with pytest.raises(KeyboardInterrupt):
        interrupted_work()
    assert kernel.signatures == []
