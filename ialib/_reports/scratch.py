"""A temporary folder that goes even if this process is killed, as a worker on a cluster may be."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

# Its standard input closes when this process lets go of it, for whatever reason. A kernel that has lost its
# parent needs a moment to end, and may write until then.
_JANITOR = """
import os, shutil, sys, time
sys.stdin.read()
for pause in (0, 3) if os.path.exists(sys.argv[1]) else ():
    time.sleep(pause)
    shutil.rmtree(sys.argv[1], ignore_errors=True)
"""


@contextmanager
def scratch_folder() -> Iterator[Path]:
    folder, nothing = TemporaryDirectory(prefix="ialib-", ignore_cleanup_errors=True), subprocess.DEVNULL
    command = [sys.executable, "-I", "-S", "-c", _JANITOR, folder.name]
    with (
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=nothing, stderr=nothing, start_new_session=True
        ),
        folder,
    ):
        yield Path(folder.name)
