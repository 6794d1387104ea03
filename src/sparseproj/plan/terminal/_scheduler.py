"""What we change in Snakemake's scheduler, once that exists and before it starts any job."""

import os
import signal
import threading
from typing import Any

from sparseproj.machine.gpus import SHARED_OUT, usable_gpus


def one_job_for_each_gpu(workflow: Any, device: str) -> None:
    """Limit the resource `gpu`, unless the user has. A cluster hands out its GPUs itself."""
    needed = workflow.dag.needrun_jobs()
    if not workflow.local_exec or not any(job.resources.get("gpu") for job in needed):
        return
    os.environ[SHARED_OUT] = " ".join(gpus := usable_gpus(device))
    if gpus and "gpu" not in workflow.scheduler.global_resources:
        workflow.register_resource("gpu", len(gpus))
        workflow.scheduler.global_resources["gpu"] = len(gpus)  # or a job would not use one up


def stop_without_deadlock() -> None:
    """Snakemake's handler of SIGTERM takes a lock that the interrupted thread may be holding."""
    handler = signal.getsignal(signal.SIGTERM)
    if callable(handler) and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, lambda *a: threading.Thread(target=handler, args=a).start())
