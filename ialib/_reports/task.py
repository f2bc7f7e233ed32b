"""One report as a task. It is light to import, because a Dask scheduler stalls while it unpickles one."""

import threading
from concurrent.futures import ThreadPoolExecutor, wait

from .job import Job, Outcome


def run(job: Job) -> Outcome:
    """Execute the job. The kernel has a thread to itself, so that an interrupt cannot skip its shutdown."""
    from .kernel import execute

    if job.stop.is_set():
        return Outcome("interrupted")
    stop = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        try:
            future = pool.submit(execute, job, stop)
            while not wait([future], 0.1).done and not job.stop.is_set():
                pass
        finally:
            stop.set()
    return future.result()
