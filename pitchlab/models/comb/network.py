"""comb's network. It scores every candidate with the same weights, so it need not learn what a harmonic series is.

Three grids: fine (a third of a semitone by 16 ms), semitone (one semitone by 32 ms) and broad (four semitones by
32 ms). The fine grid is kept as six phases of the semitone grid, so moving between them is a matrix product.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.dsp.precision import full_precision
from pitchlab.models.comb.evidence import (
    BINS,
    EVIDENCE_COUNT,
    HOP_SAMPLES,
    LEVEL_MEMORY_FRAMES,
    WINDOWS,
    Evidence,
    select_rows,
)

FRAMES_PER_STEP = 2
_CANDIDATES_PER_SEMITONE = 3
_PHASES = FRAMES_PER_STEP * _CANDIDATES_PER_SEMITONE
_SEMITONES = BINS.count // _CANDIDATES_PER_SEMITONE
_SEMITONES_PER_BAND = 4
_BANDS = _SEMITONES // _SEMITONES_PER_BAND
_CONFIDENCE_MEMORY_FRAMES = 3
_CONFIDENCE_WIDTH = 48


class _Block(nn.Module):
    """A residual 3×3 convolution on `(batch, width, pitch, steps)` that sees `ahead` steps of the future."""

    def __init__(self, width: int, time_dilation: int, ahead: int, pitch_dilation: int = 1) -> None:
        super().__init__()
        self.behind, self.ahead = 2 * time_dilation - ahead, ahead
        self.convolution = nn.Conv2d(
            width, width, 3, padding=(pitch_dilation, ahead), dilation=(pitch_dilation, time_dilation), bias=False
        )
        self.norm = nn.BatchNorm2d(width)
        nn.init.constant_(self.norm.weight, 0.5)

    def forward(self, features: Tensor) -> Tensor:
        extra = self.behind - self.ahead
        return (
            features + self.norm(self.convolution(functional.pad(features, (extra, 0)) if extra else features))
        ).relu()


class _Rivalry(nn.Module):
    """Tells every pitch what the strongest ones have been doing, so that they can compete."""

    behind = 2

    def __init__(self, width: int) -> None:
        super().__init__()
        self.convolution = nn.Conv2d(width, width, (1, self.behind + 1))

    def forward(self, features: Tensor) -> Tensor:
        strongest = functional.max_pool2d(features, (_BANDS, 1))
        return features + self.convolution(functional.pad(strongest, (self.behind, 0)))


class CombNetwork(nn.Module):
    gathered_rows: Tensor

    def __init__(self, fine_width: int, width: int, broad_width: int) -> None:
        super().__init__()
        self.evidence = Evidence()
        by_phase = self.evidence.readings.view(EVIDENCE_COUNT, _SEMITONES, _CANDIDATES_PER_SEMITONE).transpose(1, 2)
        rows = by_phase[:, :, None] * FRAMES_PER_STEP + torch.arange(FRAMES_PER_STEP)[:, None]
        self.register_buffer("gathered_rows", rows.flatten().int(), persistent=False)

        self.fine = nn.Linear(EVIDENCE_COUNT, fine_width, bias=False)
        self.to_semitones = nn.Linear(fine_width * _PHASES, width, bias=False)
        self.semitone_norm = nn.BatchNorm2d(width)
        self.early = nn.Sequential(_Block(width, 1, 1), _Block(width, 2, 0))
        self.to_bands = nn.Sequential(
            nn.Conv2d(width, broad_width, (_SEMITONES_PER_BAND, 1), stride=(_SEMITONES_PER_BAND, 1), bias=False),
            nn.BatchNorm2d(broad_width),
            nn.ReLU(),
        )
        self.broad = nn.Sequential(
            _Rivalry(broad_width),
            _Block(broad_width, 1, 1, pitch_dilation=3),
            _Block(broad_width, 3, 0),
            _Rivalry(broad_width),
            _Block(broad_width, 8, 0),
        )
        self.from_bands = nn.Conv2d(broad_width, width, 1)
        self.late = nn.Sequential(_Block(width, 1, 0, pitch_dilation=12), _Block(width, 1, 1))
        self.from_semitones = nn.Linear(width, fine_width * _PHASES, bias=False)
        self.score = nn.Linear(fine_width, 1, bias=False)
        self.confidence = nn.Sequential(
            nn.ConstantPad1d((_CONFIDENCE_MEMORY_FRAMES, 0), 0.0),
            nn.Conv1d(fine_width + width + 2 * broad_width + len(WINDOWS) + 2, _CONFIDENCE_WIDTH, 2),
            nn.ReLU(),
            nn.Conv1d(_CONFIDENCE_WIDTH, _CONFIDENCE_WIDTH, _CONFIDENCE_MEMORY_FRAMES),
            nn.ReLU(),
            nn.Conv1d(_CONFIDENCE_WIDTH, 1, 1),
        )

    @property
    def context_frames(self) -> tuple[int, int]:
        """How many frames before and after its own can change a frame's result."""
        layers = [layer for layer in self.modules() if isinstance(layer, _Block | _Rivalry)]
        behind = sum(layer.behind for layer in layers)
        ahead = sum(layer.ahead for layer in layers if isinstance(layer, _Block))
        frames_behind, frames_ahead = ((steps + 1) * FRAMES_PER_STEP - 1 for steps in (behind, ahead))
        return LEVEL_MEMORY_FRAMES + frames_behind + _CONFIDENCE_MEMORY_FRAMES, frames_ahead

    def _gathered(self, table: Tensor) -> Tensor:
        """`(batch, evidence, phases × semitones × steps)`. With time last, whole rows are copied at once."""
        batch = table.shape[0]
        by_phase = table.view(batch, self.evidence.row_count, -1, FRAMES_PER_STEP).transpose(2, 3)
        if torch.is_autocast_enabled("cpu") and table.is_cpu:
            by_phase = by_phase.to(torch.get_autocast_dtype("cpu"), memory_format=torch.contiguous_format)
        rows = by_phase.reshape(batch, self.evidence.row_count * FRAMES_PER_STEP, -1)
        return select_rows(rows, self.gathered_rows).view(batch, EVIDENCE_COUNT, -1)

    def forward(self, audio: Tensor) -> tuple[Tensor, Tensor]:
        """From `(batch, samples)`, logits of pitch `(batch, candidates, frames)` and confidence `(batch, frames)`."""
        batch, frames = audio.shape[0], audio.shape[1] // HOP_SAMPLES + 1
        with torch.no_grad(), full_precision(audio):
            table, loudness = self.evidence(audio, (frames + FRAMES_PER_STEP - 1) // FRAMES_PER_STEP * FRAMES_PER_STEP)
        fine = _product(self.fine, self._gathered(table)).relu_().view(batch, self.to_semitones.in_features, -1)

        semitones = _product(self.to_semitones, fine).view(batch, self.to_semitones.out_features, _SEMITONES, -1)
        if self.training:
            semitones = semitones.contiguous(memory_format=torch.channels_last)
        semitones = self.early(self.semitone_norm(semitones).relu())
        bands = self.broad(self.to_bands(semitones))
        context = functional.interpolate(self.from_bands(bands), scale_factor=(_SEMITONES_PER_BAND, 1))
        semitones = self.late(semitones + context)

        fine = (
            _product(self.from_semitones, semitones.flatten(2))
            .add_(fine)
            .relu_()
            .view(batch, self.score.in_features, -1)
        )
        by_phase = _product(self.score, fine).view(batch, _CANDIDATES_PER_SEMITONE, FRAMES_PER_STEP, _SEMITONES, -1)
        logits = by_phase.permute(0, 3, 1, 4, 2).reshape(batch, BINS.count, -1).float()
        return logits[..., :frames], self._confidence(logits.detach(), fine.detach(), semitones, bands, loudness)[
            :, :frames
        ]

    def _confidence(self, logits: Tensor, fine: Tensor, semitones: Tensor, bands: Tensor, loudness: Tensor) -> Tensor:
        batch, frames, steps = logits.shape[0], logits.shape[2], bands.shape[3]
        best_logit, best = logits.max(dim=1, keepdim=True)
        around = (best + torch.arange(-1, 2, device=best.device)[:, None]).clamp(0, BINS.count - 1)
        odds = (logits - best_logit).clamp(min=-30).exp()
        peak_share = odds.gather(1, around).sum(dim=1, keepdim=True) / odds.sum(dim=1, keepdim=True)

        frame = torch.arange(frames, device=best.device)
        step, semitone = frame // FRAMES_PER_STEP, best // _CANDIDATES_PER_SEMITONE
        phase = best % _CANDIDATES_PER_SEMITONE * FRAMES_PER_STEP + frame % FRAMES_PER_STEP
        rows = ((fine, phase * _SEMITONES + semitone), (semitones, semitone), (bands, semitone // _SEMITONES_PER_BAND))
        at_best = [
            features.flatten(2).gather(2, (row * steps + step).expand(-1, features.shape[1], -1)).float()
            for features, row in rows
        ]
        strongest = functional.max_pool2d(bands, (_BANDS, 1)).flatten(2).index_select(2, step).float()
        clues = [*at_best, strongest, loudness, 2 * peak_share, peak_share.log()]
        return self.confidence(torch.cat(clues, dim=1)).view(batch, -1).float()


def _product(layer: nn.Linear, features: Tensor) -> Tensor:
    """The layer's weights applied along the middle axis of `(batch, features, cells)`."""
    if torch.onnx.is_in_onnx_export():
        return layer.weight @ features
    # As a batched product: matmul would first transpose the large operand.
    return torch.bmm(layer.weight.expand(features.shape[0], -1, -1), features)
