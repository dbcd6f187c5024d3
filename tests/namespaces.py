"""Private mounts and networks, in which even root is an ordinary user that file modes bind."""

import os
import pwd
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, NoReturn

import pytest

USER = pwd.getpwuid(os.getuid() or 1)


class Namespace(NamedTuple):
    enter: list[str]
    """Put this before a command to run it inside."""
    root: Path

    def seen(self, path: Path) -> Path:
        """How to reach from outside what is at `path` inside."""
        return self.root / path.relative_to("/")


def unavailable(reason: str) -> NoReturn:
    """CI sets UPCROSS_NO_SKIP, so that it cannot pass by skipping."""
    if os.environ.get("UPCROSS_NO_SKIP"):
        pytest.fail(reason)
    pytest.skip(reason)


@contextmanager
def namespace(setup: str = "true", *arguments: str | Path) -> Iterator[Namespace]:
    """`setup` is a shell script that may mount things, and sees `arguments` as $1, $2, ..."""
    if not (shutil.which("unshare") and shutil.which("nsenter")):
        unavailable("needs Linux's unshare and nsenter")
    kinds = ["--user", "--mount", "--net", "--uts"]
    identity = [f"--map-user={USER.pw_uid}", f"--map-group={USER.pw_gid}", "--keep-caps"]
    command = ["unshare", *kinds, *identity, "sh", "-ec", f"{setup}\necho ready\nexec cat", "sh", *arguments]
    # The namespaces last as long as `cat` does, which ends with its input.
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as holder:
        if (said := holder.stdout.readline()) != "ready\n":
            unavailable(f"needs user namespaces: {said}")
        enter = ["nsenter", f"--target={holder.pid}", *kinds, "--preserve-credentials"]
        yield Namespace(enter, Path(f"/proc/{holder.pid}/root"))
