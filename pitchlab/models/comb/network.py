"""comb's network. It scores every candidate with the same weights, so it need not learn what a harmonic series is.

Three grids: fine (a third of a semitone by 16 ms), semitone (one semitone by 32 ms) and broad (four semitones by
32 ms). The fine grid is kept as six phases of the semitone grid, so moving between them is a matrix product.
"""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.dsp.precision import full_precision
from pitchlab.models.comb.evidence import RECENT_PEAK_SECONDS, Evidence
from pitchlab.models.comb.front_end import COMB_FRONT_END, FRAME_SECONDS, FrontEnd
from pitchlab.models.comb.layers import Block, NoBlock, PitchCompetition, reach, strongest_band
from pitchlab.models.comb.level import LevelMemory
from pitchlab.models.comb.matrices import by_phase, by_time, product, select_own, select_rows, with_rows
from pitchlab.models.comb.overview import Overview

FRAMES_PER_STEP = 2
_CANDIDATES_PER_SEMITONE = 3
_PHASES = FRAMES_PER_STEP * _CANDIDATES_PER_SEMITONE
_SEMITONES_PER_BAND = 4
CANDIDATES_PER_BAND = _CANDIDATES_PER_SEMITONE * _SEMITONES_PER_BAND
_SEMITONES_PER_REGISTER = 12
_CONFIDENCE_MEMORY_FRAMES = 3
_CONFIDENCE_WIDTH = 48


class Scores(NamedTuple):
    pitch: Tensor
    """Logits `(batch, frames, candidates)`."""
    best: Tensor
    """The candidate with the highest, `(batch, frames)`."""
    confidence: Tensor
    """Logits `(batch, frames)`."""
    context: Tensor
    """The features `(batch, width, frames)` that the confidence is read from."""
    faint_and_steady: Tensor | None = None
    """From 0 to 1, `(batch, frames)`, if the network has a `LevelMemory`."""


class _Register(nn.Module):
    """Weighs the evidence of one octave's candidates. So few fit the cache, and skip what is out of their band."""

    def __init__(self, readings: Tensor, blank_row: int) -> None:
        super().__init__()
        used = (readings != blank_row).any(dim=1).nonzero().flatten()
        by_candidate = readings[used].view(len(used), -1, _CANDIDATES_PER_SEMITONE).transpose(1, 2)
        rows = by_candidate[:, :, None] * FRAMES_PER_STEP + torch.arange(FRAMES_PER_STEP)[:, None]
        self.used = nn.Buffer(used, persistent=False)
        self.rows = nn.Buffer(rows.flatten().int(), persistent=False)

    def forward(self, table: Tensor, weight: Tensor) -> Tensor:
        """`(batch, width × phases, semitones × steps)` from the table `(batch, rows × frames of a step, steps)`."""
        evidence = with_rows(select_rows(table, self.rows), len(self.used))
        return with_rows(product(weight.index_select(1, self.used), evidence).relu_(), len(weight) * _PHASES)


class CombNetwork(nn.Module):
    def __init__(
        self,
        fine_width: int,
        width: int,
        broad_width: int,
        front_end: FrontEnd = COMB_FRONT_END,
        level_memory: LevelMemory | None = None,
        overview_width: int = 0,
    ) -> None:
        super().__init__()
        self.front_end, self.level_memory = front_end, level_memory
        self.semitone_count = front_end.bins.count // _CANDIDATES_PER_SEMITONE
        self.evidence = Evidence(front_end)
        registers = self.evidence.readings.split(_SEMITONES_PER_REGISTER * _CANDIDATES_PER_SEMITONE, dim=1)
        self.registers = nn.ModuleList(_Register(readings, self.evidence.row_count - 1) for readings in registers)
        self.fine = nn.Linear(front_end.evidence_count, fine_width, bias=False)
        self.to_semitones = nn.Linear(fine_width * _PHASES, width, bias=False)
        self.semitone_norm = nn.BatchNorm2d(width)
        ahead, pace = int(front_end.ahead_seconds is None), front_end.frames_in(FRAME_SECONDS)
        self.early = nn.Sequential(Block(width, 1, ahead), Block(width, 2 * pace, 0))
        self.to_bands = nn.Sequential(
            nn.Conv2d(width, broad_width, (_SEMITONES_PER_BAND, 1), stride=(_SEMITONES_PER_BAND, 1), bias=False),
            nn.BatchNorm2d(broad_width),
            nn.ReLU(),
        )
        self.broad = nn.Sequential(
            PitchCompetition(broad_width),
            Block(broad_width, 1, ahead, pitch_dilation=3),
            NoBlock() if front_end.lean else Block(broad_width, 3 * pace, 0),
            PitchCompetition(broad_width),
            Block(broad_width, 8 * pace, 0),
        )
        self.from_bands = nn.Conv2d(broad_width, width, 1)
        octaves = NoBlock() if front_end.lean else Block(width, pace, 0, pitch_dilation=12)
        self.late = nn.Sequential(octaves, Block(width, 1, ahead))
        self.from_semitones = nn.Linear(width, fine_width * _PHASES, bias=False)
        self.score = nn.Linear(fine_width, 1, bias=False)
        # From (register, candidate of a semitone, frame, semitone) to (frame, register, semitone, candidate).
        rows = torch.arange(_PHASES * self.semitone_count).view(
            len(registers), _CANDIDATES_PER_SEMITONE, FRAMES_PER_STEP, -1
        )
        self.score_order = nn.Buffer(rows.permute(2, 0, 3, 1).flatten(), persistent=False)
        confidence_inputs = front_end.evidence_count + width + 2 * broad_width + len(front_end.windows) + 2
        confidence_inputs += level_memory.feature_count if level_memory else 0
        self.confidence = nn.Sequential(
            nn.ConstantPad1d((_CONFIDENCE_MEMORY_FRAMES, 0), 0.0),
            nn.Conv1d(confidence_inputs, _CONFIDENCE_WIDTH, 2),
            nn.ReLU(),
            nn.Conv1d(_CONFIDENCE_WIDTH, _CONFIDENCE_WIDTH, _CONFIDENCE_MEMORY_FRAMES, bias=False),
            nn.BatchNorm1d(_CONFIDENCE_WIDTH),  # Without it, most of these units die in a long run.
            nn.ReLU(),
        )
        self.verdict = nn.Conv1d(_CONFIDENCE_WIDTH, 1, 1)  # The output layer. Its name is a key in stored weights.
        self.overview = None
        if overview_width:
            band_values = broad_width * self.semitone_count // _SEMITONES_PER_BAND
            spectrum_values = len(self.evidence.envelope_rows) * FRAMES_PER_STEP
            self.overview = Overview(band_values, spectrum_values, overview_width, pace)

    @property
    def context_frames(self) -> tuple[int, int]:
        """How many frames before and after its own can change a frame's result."""
        layers = [*self.early, *self.broad, *self.late, *(self.overview.blocks if self.overview else ())]
        frames_behind, frames_ahead = ((steps + 1) * FRAMES_PER_STEP - 1 for steps in reach(layers))
        if self.level_memory is not None:
            frames_behind = max(frames_behind, self.level_memory.frames_behind)
            frames_ahead = max(frames_ahead, self.level_memory.frames_ahead)
        return self.front_end.frames_in(RECENT_PEAK_SECONDS) + frames_behind + _CONFIDENCE_MEMORY_FRAMES, frames_ahead

    def _fine(self, table: Tensor) -> list[Tensor]:
        """Each register's features, `(batch, width × phases, semitones × steps)`."""
        if table.is_cpu and torch.is_autocast_enabled("cpu"):
            table = table.to(torch.get_autocast_dtype("cpu"))
        by_step = with_rows(table, self.evidence.row_count * FRAMES_PER_STEP)
        return [register(by_step, self.fine.weight) for register in self.registers]

    def forward(self, audio: Tensor, earlier_peak: Tensor | None = None) -> Scores:
        """From `(batch, samples)`. `earlier_peak` is that of `LevelMemory`."""
        batch, frames = len(audio), audio.shape[1] // self.front_end.hop_samples + 1
        with torch.no_grad(), full_precision(audio):
            table, levels = self.evidence.with_levels(
                audio, (frames + FRAMES_PER_STEP - 1) // FRAMES_PER_STEP * FRAMES_PER_STEP
            )
        fine = self._fine(table)

        semitones = torch.cat([product(self.to_semitones.weight, register) for register in fine], dim=-1)
        semitones = semitones.view(batch, self.to_semitones.out_features, self.semitone_count, -1)
        if self.training:
            semitones = semitones.contiguous(memory_format=torch.channels_last)
        semitones = self.early(self.semitone_norm(semitones).relu())
        bands = self.broad(self.to_bands(semitones))
        if self.overview is not None:
            spectrum = select_rows(table, self.evidence.envelope_rows)
            bands = self.overview(bands, spectrum.view(batch, len(self.evidence.envelope_rows) * FRAMES_PER_STEP, -1))
        context = functional.interpolate(self.from_bands(bands), scale_factor=(_SEMITONES_PER_BAND, 1))
        semitones = self.late(semitones + context)

        logits = self._logits(fine, semitones)
        best = logits.argmax(dim=2)
        probabilities, level_features, faint_and_steady = logits.detach().softmax(dim=2), [], None
        if self.level_memory is not None:
            remembered, faint_and_steady = self.level_memory(levels, probabilities, earlier_peak)
            level_features, faint_and_steady = [remembered], faint_and_steady[:, :frames]
        features = self._confidence_features(
            probabilities, best, table, semitones, bands, levels.loudness, level_features
        )[..., :frames]
        confidence = self.verdict(features).view(batch, -1).float()
        return Scores(logits[:, :frames], best[:, :frames], confidence, features.float(), faint_and_steady)

    def _logits(self, fine: list[Tensor], semitones: Tensor) -> Tensor:
        """`(batch, frames, candidates)` from each register's own features and its context."""
        batch, scores = len(semitones), []
        for own, context in zip(fine, semitones.split(_SEMITONES_PER_REGISTER, dim=2), strict=True):
            context = with_rows(context, self.from_semitones.in_features)
            features = product(self.from_semitones.weight, context, plus=own).relu_()
            scores.append(product(self.score.weight, with_rows(features, self.score.in_features)))
        # Reordering rows and then transposing is many times faster than one permutation of five axes.
        by_step = select_rows(with_rows(torch.cat(scores, dim=-1), _PHASES * self.semitone_count), self.score_order)
        return by_step.transpose(-2, -1).reshape(batch, -1, self.front_end.bins.count).float()

    def _confidence_features(
        self,
        probabilities: Tensor,
        best: Tensor,
        table: Tensor,
        semitones: Tensor,
        bands: Tensor,
        loudness: Tensor,
        level_features: list[Tensor],
    ) -> Tensor:
        """`(batch, width, frames)`, from the evidence and context at each frame's best candidate, and its margin."""
        batch, steps = len(best), bands.shape[3]
        around = (best[..., None] + torch.arange(-1, 2, device=best.device)).clamp(0, self.front_end.bins.count - 1)
        peak_share = probabilities.gather(2, around).sum(dim=2)[:, None]

        rows = functional.embedding(by_phase(best[:, None])[:, 0], self.evidence.readings.T).transpose(1, 2)
        evidence = by_time(table.gather(1, rows.long()))
        step = torch.arange(probabilities.shape[1], device=best.device) // FRAMES_PER_STEP
        semitone = best // _CANDIDATES_PER_SEMITONE
        context = [
            select_own(features.reshape(batch, int(features.shape[1]), -1), 2, row * steps + step).float()
            for features, row in ((semitones, semitone), (bands, semitone // _SEMITONES_PER_BAND))
        ]
        strongest = select_own(strongest_band(bands)[:, :, 0], 2, step.expand_as(best)).float()
        inputs = [evidence, *context, strongest, loudness, 2 * peak_share, peak_share.log(), *level_features]
        return self.confidence(torch.cat(inputs, dim=1))
