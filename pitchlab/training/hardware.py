"""Precision and threads that suit the machine."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import torch
from lightning.pytorch.accelerators import CUDAAccelerator, MPSAccelerator
from threadpoolctl import ThreadpoolController


def has_bfloat16(accelerator: object) -> bool:
    """Whether the device computes in bfloat16 itself. Emulating it is many times slower than float32."""
    if accelerator in ("auto", "gpu", "cuda") and CUDAAccelerator.is_available():
        return torch.cuda.is_bf16_supported(including_emulation=False)
    if accelerator != "cpu" and (accelerator != "auto" or MPSAccelerator.is_available()):
        return False
    if hasattr(torch.cpu, "get_capabilities"):
        native = any(torch.cpu.get_capabilities().get(name) for name in ("avx512_bf16", "amx_bf16", "bf16"))
    else:  # Older PyTorch can tell only of x86 processors.
        native = torch.cpu._is_avx512_bf16_supported()
    return native and torch.backends.mkldnn.is_available() and torch.ops.mkldnn._is_mkldnn_bf16_supported()


def threads_per_process(cores: int, processes: int, workers: int) -> int:
    """Threads for each of `processes`, after a core for each of its loader's workers.

    Threads meet after every operation, so one that shares a core with a worker holds up all the others.
    """
    return max(1, cores // processes - workers)


@contextmanager
def tuned_processor() -> Iterator[None]:
    """Flush denormals, which fading gradients are full of and which cost a hundred times a normal number.

    NumPy's BLAS gets one thread, since its idle threads spin on the cores that torch needs.
    """
    threads, was_set = torch.get_num_threads(), "OMP_NUM_THREADS" in os.environ
    for dtype in (np.float32, np.float64):
        _ = np.finfo(dtype).smallest_subnormal  # Cached now, or NumPy warns later that it has become 0.
    torch.set_flush_denormal(True)
    try:
        with ThreadpoolController().select(prefix="libscipy_openblas").limit(limits=None if was_set else 1):
            yield
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(threads)
