"""RMVPE: a residual U-Net and a BiGRU on the log-mel spectrum, for voice over accompaniment (Wei et al., 2023)."""

from pitchlab.models.rmvpe.model import RMVPE

__all__ = ["RMVPE"]
