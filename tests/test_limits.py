"""Past each limit comes a refusal, under a cap on memory and time. A failing machine loses no file."""

import gzip
import os
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest
from helpers import COMMAND, DEMO, command, error

from afscript import limits

if sys.platform != "win32":
    import resource


def capped():
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, (1536 << 20,) * 2)


def many(count, form):
    return "\n".join(form.format(n=n, m=n + 1) for n in range(count)) + "\n"


SCRIPTS = {
    "size": "display 1\n" * 200_000,
    "brackets": "display " + "-(" * 5_000 + "1" + ")" * 5_000,
    "chain": "display 1" + " + 1" * 5_000,
    "functions": "function f0(x) = x + x\n" + many(40, "function f{m}(x) = f{n}(f{n}(x))") + "display f40(1)",
    "constants": "let a0 = log(2)\n" + many(60, "let a{m} = a{n} + a{n}"),
    "text": 'let a0 = "ab"\n' + many(60, 'let a{m} = "{{a{n}}}{{a{n}}}"'),
    "import depth": 'import "deep0.afs"',
    "import breadth": 'import "wide0.afs"',
    "levels": DEMO + "estimate af adjust i.crp",
    "columns": DEMO + "estimate af adjust i.age#i.stratum",
    "groups": 'use "big.csv"; estimate mean of x by x',
    "interacting": DEMO
    + many(18, "exposure e{n} floor(id / {m}) / 2 > floor(id / {m} / 2)")
    + "estimate af adjust "
    + " ".join(f"e{n}#e{n + 1}" for n in range(17)),
    "jackknife": 'use "big.csv"; estimate mean of x variance=jackknife',
    "gzip": 'use "bomb.csv.gz"',
    "far cell": 'use "far.xlsx"',
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_limit_is_refused(name):
    for n in range(30):
        Path(f"deep{n}.afs").write_text(f'import "deep{n + 1}.afs"', "utf-8")
        Path(f"wide{n}.afs").write_text(f'import "wide{n + 1}.afs"\n' * 5 * (n < 12), "utf-8")
    Path("big.csv").write_text("x\n" + many(30_000, "{n}"), "utf-8")
    if name == "gzip":
        Path("bomb.csv.gz").write_bytes(gzip.compress(b"1,2\n" * 2**22) * 200)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save("far.xlsx")
    Path("a.afs").write_text(SCRIPTS[name], "utf-8")
    done = command("a.afs", preexec_fn=None if sys.platform == "win32" else capped)
    assert done.returncode == 1 and "limit" in done.stderr.split("error: ")[1].splitlines()[0], done.stderr[-500:]


def test_draws_zip_and_excel(monkeypatch):
    assert "from 2 to 20000" in error(DEMO + "estimate af variance=bootstrap draws=1e9")
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2**20)
    monkeypatch.setattr(limits, "SPREADSHEET_BYTES", 2**20)
    for name, member in (("a.zip", "a.csv"), ("a.xlsx", "xl/workbook.xml")):
        with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(member, " " * 2**21)
        assert "more than the limit of 1 MiB" in error(f'use "{name}"')


@pytest.mark.skipif(sys.platform == "win32", reason="needs a cap on the size of files")
def test_a_full_disk_leaves_the_earlier_file():
    Path("a.csv").write_text("earlier")
    done = command(
        "-e", 'use demo; save "a.csv"', preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9999, 9999))
    )
    assert done.returncode == 1 and "a.csv: File too large" in done.stderr and "Traceback" not in done.stderr
    assert os.listdir() == ["a.csv"] and Path("a.csv").read_text("utf-8") == "earlier"


def test_a_folder_that_takes_no_files():
    Path("taken").write_text("a file")
    assert "can't write" in error('use demo; save "taken/a.csv"')


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a kill can leave the hidden spare file")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGTERM", "SIGINT"])
def test_a_signal_during_a_write_leaves_nothing_half_written(name):
    sent = getattr(signal, name)
    Path("a.csv").write_text("earlier")
    code = f"""import os, sys; from afscript.cli import main
write = os.write
os.write = lambda file, data: (write(file, data[:999]), os.kill(os.getpid(), {int(sent)}))[0]
sys.exit(main(["-e", 'use demo; save "a.csv"']))"""
    done = subprocess.run(
        [sys.executable, "-c", code],
        capture_output=True,
        encoding="utf-8",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert done.returncode in (-sent, 130) and "Traceback" not in done.stderr
    assert os.listdir() == ["a.csv"] and Path("a.csv").read_text("utf-8") == "earlier"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows reports a closed pipe as an invalid argument")
def test_a_closed_pipe_is_quiet():
    child = subprocess.Popen(
        [*COMMAND, "-e", "use demo; list rows=2000"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    child.stdout.readline()
    child.stdout.close()
    assert child.communicate()[1] == b"" and child.returncode == 141


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_standard_output():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, "-e", "display 1"], stdout=full, stderr=subprocess.PIPE, encoding="utf-8")
    assert (
        done.returncode == 1 and done.stderr.startswith("error: can't read or write") and "Exception" not in done.stderr
    )
