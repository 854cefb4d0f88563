"""From a save to the last table under `--watch`, against a cold run of examples/anemia.afs."""

import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from common import AFSCRIPT

SCRIPT = (Path(__file__).parent.parent / "examples" / "anemia.afs").read_text(encoding="utf-8")
REPEATS = 7


def read_until(child: subprocess.Popen[bytes], start: bytes) -> None:
    assert child.stdout
    for line in child.stdout:
        if line.startswith(b"error"):
            break
        if line.startswith(start):
            return
    raise SystemExit(f"the run ended before {start.decode()}")


def started(*arguments: str | Path) -> subprocess.Popen[bytes]:
    return subprocess.Popen([*AFSCRIPT, "run", *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def main() -> None:
    cold, warm = [], []
    with tempfile.TemporaryDirectory() as folder:
        watched, other = Path(folder, "watched.afs"), Path(folder, "cold.afs")
        for path in (watched, other):
            path.write_text(SCRIPT, encoding="utf-8")
        watcher = started(watched, "--watch")
        try:
            for _ in range(REPEATS):  # by turns, so that other load on the machine weighs on both
                read_until(watcher, b"watching")
                start = time.perf_counter()
                with started(other) as child:
                    read_until(child, b"main")
                    cold.append(time.perf_counter() - start)
                    child.communicate()
                start = time.perf_counter()
                watched.write_text(SCRIPT, encoding="utf-8")
                read_until(watcher, b"main")
                warm.append(time.perf_counter() - start)
        finally:
            watcher.kill()
            watcher.wait()
    first, again = statistics.median(cold), statistics.median(warm)
    print(f"cold run {first:.2f} s; from a save {again:.2f} s; ratio {again / first:.2f} (medians of {REPEATS})")


if __name__ == "__main__":
    main()
