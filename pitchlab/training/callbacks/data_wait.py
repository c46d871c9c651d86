"""How much of the training time is spent waiting for examples."""

from dataclasses import dataclass
from time import monotonic
from typing import Any

from lightning import Callback, LightningModule, Trainer

from pitchlab.errors import logger
from pitchlab.training.callbacks.progress import is_logged_step
from pitchlab.training.private_hooks import call_around_fetch

_HIGH_SHARE = 0.3
_JUDGED_SECONDS = 30.0


@dataclass
class _Span:
    seconds: float = 0.0
    waited_seconds: float = 0.0

    @property
    def share(self) -> float:
        return self.waited_seconds / max(self.seconds, 1e-9)


class DataWait(Callback):
    """Logs `throughput/data_wait_share`, and warns once if it is high for half a minute. Validation is left out."""

    def __init__(self) -> None:
        self._logged, self._judged = _Span(), _Span()
        self._has_warned = False
        self._since = self._fetch_start = self._waited_seconds = 0.0

    def _before_fetch(self) -> None:
        self._fetch_start = monotonic()

    def _after_fetch(self) -> None:
        self._waited_seconds += monotonic() - self._fetch_start

    def _restart(self, *_: Any, **__: Any) -> None:
        self._since, self._waited_seconds = monotonic(), 0.0

    on_validation_end = _restart

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        call_around_fetch(trainer, self._before_fetch, self._after_fetch)
        self._restart()

    def on_train_batch_end(self, trainer: Trainer, pl_module: LightningModule, *_: Any, **__: Any) -> None:
        seconds = monotonic() - self._since
        for span in (self._logged, self._judged):
            span.seconds += seconds
            span.waited_seconds += self._waited_seconds
        self._restart()
        if is_logged_step(trainer):
            pl_module.log("throughput/data_wait_share", self._logged.share, batch_size=1)
            self._logged = _Span()
        if self._judged.seconds >= _JUDGED_SECONDS:
            if self._judged.share > _HIGH_SHARE and trainer.is_global_zero and not self._has_warned:
                self._has_warned = True
                logger.warning(
                    f"{self._judged.share:.0%} of the time is spent waiting for examples. If there are cores to "
                    "spare, raise --data.num_workers."
                )
            self._judged = _Span()
