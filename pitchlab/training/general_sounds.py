"""Generated voices and instruments in noise, which stand in for all that a model knew before it was fine-tuned."""

from functools import cache

from pitchlab.data.augment.mixing import Mixer
from pitchlab.data.augment.noise import Babble, Band, ColouredNoise
from pitchlab.data.augment.rooms import Rooms
from pitchlab.data.batch import Batch
from pitchlab.data.examples import BatchPlan, Examples, Stage, WeightedPool
from pitchlab.data.pools import GeneratedPool
from pitchlab.data.settings import DataSettings

_SETTINGS = DataSettings(crop_seconds=3.0)
_SCORED_CLIPS = 16  # of each kind
_BABBLE_VOICES = 16  # A training's 192 would take longer to make than a short run does.


def _babble(stage: Stage) -> Babble:
    return Babble([GeneratedPool("voices")], talkers=(8, 16), key=(0, stage), stream_count=_BABBLE_VOICES)


@cache
def rehearsed_examples() -> Examples:
    """Endless examples. Most are instruments in babble, which a corpus of voices drives out first."""
    weights = {"instruments": 1.0, "voices": 0.4, "tones": 0.1}
    mixer = Mixer(
        noises=[_babble(Stage.TRAIN), ColouredNoise(None), Band()],
        noise_weights=[4, 1, 1],
        snr_db=[-5, 15],
        noise_share=0.9,
        rooms=Rooms(),
        room_share=0.25,
        colouring_db=6,
    )
    pools = [WeightedPool(GeneratedPool(kind), weight) for kind, weight in weights.items()]
    return Examples(pools, mixer, _SETTINGS, Stage.TRAIN)


@cache
def scored_clips() -> dict[str, list[Batch]]:
    """The same clips in every run, by kind, one a batch. They are drawn as a test's are, so none was trained on."""
    mixer, clips = Mixer(noises=[_babble(Stage.TEST), ColouredNoise(1.0)], snr_db=[0, 20]), {}
    for kind in ("voices", "instruments"):
        whole = [(0, number) for number in range(_SCORED_CLIPS)]
        examples = Examples([WeightedPool(GeneratedPool(kind))], mixer, _SETTINGS, Stage.TEST, whole)
        clips[kind] = [examples[BatchPlan((number,))] for _, number in whole]
    return clips
