"""A loader's workers outlive a Ctrl-C or SIGTERM sent to the whole job, so that training can save and stop."""

import multiprocessing
import os
import signal
import threading


def _exit_when_told_by(parent_id: int | None) -> None:
    while signal.sigwaitinfo([signal.SIGTERM]).si_pid != parent_id:
        pass
    os._exit(0)


def leave_signals_to_parent(worker_id: int) -> None:
    """A `worker_init_fn`. The parent's own SIGTERM still counts: it is how workers are ended at exit."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    if parent is not None and hasattr(signal, "sigwaitinfo"):
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
        threading.Thread(target=_exit_when_told_by, args=(parent.pid,), daemon=True).start()
    elif hasattr(os, "setpgrp"):  # macOS cannot tell who sent a signal.
        os.setpgrp()
