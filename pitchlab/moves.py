"""The table of moves: where to find what release 0.1.0 called by another name. `aliases` serves it.

Module paths leave out "pitchlab.", and a colon parts a module from a name in it.
"""

# Released module: today's module.
MODULES = {
    "data.analysers": "data.labels.analysers",
    "data.building": "data.corpus.building",
    "data.channel": "data.augment.channel",
    "data.clip": "data.corpus.clip",
    "data.consensus": "data.labels.consensus",
    "data.dataset": "data.splits",
    "data.glottis": "data.resynthesis.glottis",
    "data.hum": "data.labels.hum",
    "data.index": "data.corpus.index",
    "data.instruments": "data.synthetic.instruments",
    "data.label_check": "data.labels.check",
    "data.label_columns": "data.labels.tables",
    "data.label_formats": "data.labels.formats",
    "data.layouts": "data.corpus.layouts",
    "data.manifest": "data.corpus.manifest",
    "data.mixing": "data.augment.mixing",
    "data.noise": "data.augment.noise",
    "data.pan": "data.resynthesis.pan",
    "data.plain_copy": "data.resynthesis.plain_copy",
    "data.read_options": "data.labels.read_options",
    "data.rooms": "data.augment.rooms",
    "data.synthesis": "data.synthetic.synthesis",
    "data.text_table": "data.labels.text_table",
    "data.vocoder": "data.resynthesis.vocoder",
    "data.voices": "data.synthetic.voices",
    "data.world": "data.resynthesis.world",
    "data.yin": "data.labels.yin",
    "evaluation.cautions": "evaluation.report.cautions",
    "losses.bins": "losses.salience",
    "models.muon": "models.optim.muon",
    "models.optimization": "models.optim.optimization",
    "tracking.audio_files": "audio.files",
    "tracking.ffmpeg": "audio.ffmpeg",
    "tracking.pcm": "audio.pcm",
    "tracking.sources": "audio.sources",
    "training.arguments": "training.config.arguments",
    "training.checkpoints": "training.callbacks.checkpoints",
    "training.closing": "training.callbacks.final_summary",
    "training.export": "export.exporter",
    "training.export_carry": "export.carry",
    "training.export_operators": "export.operators",
    "training.opening": "training.callbacks.startup_summary",
    "training.predictions": "training.callbacks.predictions",
    "training.progress": "training.callbacks.progress",
    "training.randomness": "training.callbacks.randomness",
    "training.recipes": "training.config.recipes",
    "training.run_settings": "training.config.run_settings",
    "training.scoring": "training.callbacks.scoring",
    "training.spelling": "training.config.spelling",
    "training.study": "study",
    "training.study.conduct": "study.runner",
    "training.study.file": "study.config",
    "training.study.plan": "study.plan",
    "training.study.runs": "study.runs",
    "training.study.spread": "study.spread",
    "training.wandb_logging": "training.callbacks.wandb_logging",
}


def _moved(old_module: str, new_module: str, names: str) -> dict[str, str]:
    return {f"{old_module}:{name}": f"{new_module}:{name}" for name in names.split()}


# Released name: today's name. A name that only went along with its module needs no entry.
NAMES = {
    **_moved("audio", "audio.reading", "find_audio read_audio"),
    **_moved("audio", "audio.samples", "Mixdown checked_sample_rate energy resample to_float"),
    **_moved("audio", "audio.samples", "MAX_CHANNELS MAX_SAMPLE_RATE MIN_SAMPLE_RATE"),
    **_moved("audio", "audio.search", "AUDIO_SUFFIXES"),
    **_moved("data.clip", "audio.search", "HEADERLESS_BYTE_ORDER"),
    **_moved("tracking.ffmpeg", "audio.files", "decoded_by_ffmpeg"),
    **_moved("tracking.sources", "audio.arrays", "as_block"),
    **_moved("tracking.sources", "audio.search", "AUDIO_SUFFIXES FFMPEG_SUFFIXES"),
    **_moved("tracking.sources", "audio.structure.chunks", "UNKNOWN_LENGTH_BYTES"),
    "tracking.sources:TRACKED_SUFFIXES": "audio.search:AUDIO_SUFFIXES",
    "data.clip:open_audio": "audio.libsndfile:open_soundfile",
    **_moved("data.corpus", "data.corpus.clip", "Clip"),
    **_moved("data.corpus", "data.corpus.opening", "Corpus open_corpus NO_LABELS TRACKER_OUTPUT"),
    **_moved("data.corpus", "data.labels.read_options", "ReadOptions"),
    **_moved("data.labels", "data.labels.files", "labels_as_csv read_label_file read_labels"),
    **_moved(
        "data.resynthesis", "data.resynthesis.cache", "resynthesized shifted_name FORMAT_VERSION METHODS OWN_LABELS"
    ),
    **_moved("evaluation.conditions", "names", "distinct short_name"),
    **_moved("evaluation.entrants", "names", "default_name name_models"),
    **_moved("losses.salience", "losses.masking", "masked_mean"),
    **_moved("losses.salience", "losses.targets", "bin_position blurred_targets"),
    **_moved("models.base", "models.checkpoints", "CHECKPOINT_FORMAT"),
    **_moved("models.loading", "models.checkpoints", "find_weights load_weights"),
    **_moved("tracking.sources", "audio.reading", "open_source"),
    **_moved("models.comb.evidence", "models.comb.front_end", "BINS CANDIDATES_PER_OCTAVE EVIDENCE_COUNT WINDOWS"),
    **_moved("models.comb.refiner", "models.comb.subframes", "subframe_salience"),
    "data.dataset:Dataset": "data.splits:Splits",
    "data.index:Facts": "data.corpus.index:FileInfo",
    "data.label_check:Excerpt": "data.labels.check:LabelledExcerpt",
    "data.label_check:Fit": "data.labels.check:LabelFit",
    "data.label_columns:Grid": "data.labels.tables:FrameGrid",
    "data.manifest:Copy": "data.corpus.manifest:ManifestEntry",
    "data.plain_copy:check_output": "data.resynthesis.plain_copy:check_corpus_folder",
    "data.resynthesis:Recipe": "data.resynthesis.cache:ResynthesisSettings",
    "data.layouts:guess_speaker": "data.corpus.speakers:guess_speaker",
    "training.recipes:packaged_configs": "files:packaged_configs",
    "data.sources:OpenSource": "data.sources:LoadedSource",
    "data.sources:Source": "data.sources:CorpusSource",
    "data.text_table:decode": "data.labels.text_table:decode_text",
    "data.world:Voice": "data.resynthesis.world:WorldFeatures",
    "data.world:take_apart": "data.resynthesis.world:analyse_world",
    "decoding.decode:Frames": "decoding.decode:FrameArrays",
    "decoding.viterbi:PathFinder": "decoding.viterbi:ViterbiDecoder",
    "evaluation.metrics:Frames": "evaluation.metrics:AlignedFrames",
    "evaluation.report.pictures:Exhibit": "evaluation.report.pictures:ClipExample",
    "evaluation.settings:Settings": "evaluation.settings:ComparisonSettings",
    "models.dccrn.networks:Size": "models.dccrn.networks:NetworkSize",
    "models.loading:misfit": "models.checkpoints:weight_mismatch",
    "models.rmvpe.rvc:import_rvc": "models.rmvpe.model:RMVPE.from_foreign",
    "tracking.pipeline:Settings": "tracking.pipeline:TrackingSettings",
    "tracking.sources:Source": "audio.sources:AudioSource",
    "training.closing:Closing": "training.callbacks.final_summary:FinalSummary",
    "training.hardware:thread_count": "training.hardware:threads_per_process",
    "training.long_clips:LiveNetwork": "training.long_clips:InMemoryNetwork",
    "training.opening:Opening": "training.callbacks.startup_summary:StartupSummary",
    "training.predictions:check_output": "training.callbacks.predictions:check_predictions_folder",
    "training.study.conduct:conduct": "study.runner:run_study",
    "training.study.file:Evaluation": "study.config:StudyEvaluation",
    "training.study.spread:Spread": "study.spread:SeedSpread",
}

# Today's class: {released attribute or method: today's}.
ATTRIBUTES = {
    "data.module:PitchData": {"dataset": "splits"},
}

# Released config: today's, both as paths within configs/. Those in retired/ no longer make a bundled model.
_RETIRED_RECIPES = (
    "comb comb-start comb-middle comb-late dccrn dccrn-start dccrn-cascade fcn fcn-start rmvpe slash "
    "sp2f0 sp2f0-start wav2sin"
)
CONFIGS = {f"bundled/{name}.yaml": f"retired/{name}.yaml" for name in _RETIRED_RECIPES.split()}
