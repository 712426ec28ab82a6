"""The environment in which a chapter's kernel starts."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from evilib._book.locate import results_folder

KERNELSPEC = {"name": "python3", "display_name": "Python 3", "language": "python"}
_QUIET_LOOP = "__import__('logging').getLogger('asyncio').setLevel('CRITICAL')"


@contextmanager
def kernel_environment(book: Path, *, progress: bool, store: Path | None = None) -> Iterator[None]:
    """Make the `python3` kernel this interpreter, reading the stored results of `book`."""
    before = dict(os.environ)
    with tempfile.TemporaryDirectory() as scratch:
        spec = Path(scratch, "kernels", "python3", "kernel.json")
        spec.parent.mkdir(parents=True)
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        # The logs of the kernel and of its event loop say nothing about the chapter, and call its
        # shutdown an error.
        command += ["--IPKernelApp.log_level=CRITICAL", f"--IPKernelApp.exec_lines={_QUIET_LOOP}"]
        spec.write_text(json.dumps({**KERNELSPEC, "argv": command}), "utf-8")
        # JUPYTER_PATH is searched before the user's own kernels.
        os.environ["JUPYTER_PATH"] = os.pathsep.join(
            filter(None, [scratch, before.get("JUPYTER_PATH")])
        )
        # A user's IPython profile, backend or warning filters would change the outputs, and
        # optimisation would skip a chapter's assertions.
        os.environ["IPYTHONDIR"] = scratch
        for name in ("MPLBACKEND", "PYTHONWARNINGS", "PYTHONOPTIMIZE"):
            os.environ.pop(name, None)
        os.environ["EVILIB_RESULTS"] = str(results_folder(book))
        if not progress:
            os.environ["EVILIB_PROGRESS"] = "0"
        if store is not None:
            os.environ["EVILIB_STORE"] = str(store)
        try:
            yield
        finally:
            os.environ.clear()
            os.environ.update(before)
