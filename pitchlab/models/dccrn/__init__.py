"""DC-CRN: densely connected convolutions and a grouped BLSTM on the spectrum (Zhang, Wang and Wang, 2022)."""

from pitchlab.models.dccrn.model import DCCRN, DCCRNCascade

__all__ = ["DCCRN", "DCCRNCascade"]
