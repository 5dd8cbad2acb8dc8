"""A fresh kernel for each page, forked from a process that has imported the numerical packages.

Those imports take a fifth of a page's time. Forking after them is safe only on Linux, so elsewhere
Jupyter starts its kernels in the usual way.
"""

import gc
import multiprocessing
import os
import sys
from collections.abc import Mapping
from threading import Thread
from typing import Any

from jupyter_client.connect import KernelConnectionInfo
from jupyter_client.manager import AsyncKernelManager, KernelManager
from jupyter_client.provisioning import LocalProvisioner

IMPORTED_ONCE = (
    "ipykernel.debugger ipykernel.kernelapp hetpop matplotlib.pyplot pandas scipy.stats "
    "sympy sympy.physics.units sympy.tensor.tensor"  # which SymPy loads on first use
)
# By default Python looks for garbage after every 700 new objects, which takes a tenth of a build.
OBJECTS_PER_COLLECTION = 100_000
NO_HISTORY_FILE = "--HistoryManager.hist_file=:memory:"  # or pages would fill the user's own


def _serve(arguments: list[str], folder: str, environment: Mapping[str, str]) -> None:
    import pandas as pd
    from ipykernel.kernelapp import IPKernelApp

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    gc.freeze()
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    pd.set_option("display.max_columns", 20)  # as when it is imported in a kernel
    Thread(target=_end_with_parent, daemon=True).start()
    IPKernelApp.launch_instance(arguments, matplotlib="inline", parent_handle=1)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


class _Fork:
    """The part of `subprocess.Popen` that Jupyter uses."""

    stdin = stdout = stderr = None

    def __init__(self, *arguments: object) -> None:
        server = multiprocessing.get_context("forkserver")
        server.set_forkserver_preload([*IMPORTED_ONCE.split(), __name__])
        self._process = server.Process(target=_serve, args=arguments)
        self._process.start()
        self.kill, self.terminate = self._process.kill, self._process.terminate

    def poll(self) -> int | None:
        return self._process.exitcode

    wait = poll  # Jupyter polls until the end, and only then waits

    def send_signal(self, number: int) -> None:
        if self._process.pid and self.poll() is None:
            os.kill(self._process.pid, number)


class _Provisioner(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **options: Any) -> KernelConnectionInfo:
        folder = str(options.get("cwd") or os.getcwd())
        self.process = _Fork(cmd[cmd.index("-f") :], folder, options["env"])  # type: ignore[assignment]
        return self.connection_info


class ForkingManager(KernelManager):
    async def _async_pre_start_kernel(self, **options: Any) -> tuple[list[str], dict[str, Any]]:
        options["extra_arguments"] = options.get("extra_arguments") or [NO_HISTORY_FILE]
        if sys.platform == "linux":
            self.provisioner = _Provisioner(kernel_spec=self.kernel_spec, parent=self)
        return await super()._async_pre_start_kernel(**options)


class AsyncForkingManager(ForkingManager, AsyncKernelManager):
    pass
