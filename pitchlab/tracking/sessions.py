"""An ONNX Runtime session that can follow its tracker into other processes."""

import os
import weakref
from functools import lru_cache
from typing import Any

from pitchlab.cores import available_cores

# Export has done these, or they gain nothing, and each adds to the time to start.
_IDLE_PASSES = ["CommonSubexpressionElimination", "ConstantSharing", "ConvActivationFusion", "TransposeOptimizer"]
_IDLE_PASSES += ["TransposeOptimizer_CPUExecutionProvider"]  # its second round, which has a name of its own
_IDLE_PASSES += ["Pad_Fusion"]  # With it, ONNX Runtime 1.23 cannot open the comb-large of release 0.2.0.
_open_sessions: weakref.WeakSet[Any] = weakref.WeakSet()


def _open(content: bytes, threads: int) -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    options.log_severity_level = 4  # its errors are raised too
    # Idle threads would otherwise burn their cores between the pieces of a stream.
    options.add_session_config_entry("session.force_spinning_stop", "1")
    options.add_session_config_entry("session.disable_quant_qdq", "1")
    options.add_session_config_entry("session.graph_optimizations_loop_level", "0")
    session = onnxruntime.InferenceSession(
        content, options, providers=["CPUExecutionProvider"], enable_fallback=False, disabled_optimizers=_IDLE_PASSES
    )
    _open_sessions.add(session)
    return session


# A process pool sends its tracker again with every task.
_reopen = lru_cache(maxsize=1)(_open)


def _abandon_inherited_sessions() -> None:
    """A fork does not copy a session's threads, and freeing the session, even at exit, would wait for them for ever."""
    import ctypes

    for session in _open_sessions:
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(session))
    _reopen.cache_clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_abandon_inherited_sessions)


class PortableSession:
    """Keeps the model's bytes, and opens them again in each process that it is unpickled or forked into."""

    def __init__(self, content: bytes, threads: int) -> None:
        self._content = content
        self._threads = threads
        self._session = _open(content, threads)
        self._process_id: int | None = os.getpid()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_session": None, "_process_id": None}

    def get(self) -> Any:
        """This process's `onnxruntime.InferenceSession`."""
        if self._process_id != os.getpid():
            self._session = _reopen(self._content, min(self._threads, available_cores()))
            self._process_id = os.getpid()
        return self._session
