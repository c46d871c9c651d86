# The second stage of the bundled weights, after bundled/comb-start.yaml. A model that has learned to ignore engines and
# held chords doubts dead steady tones too, so this stage adds test tones.
include: [bundled/comb-start.yaml]
model:
  init_args:
    init_from: runs/comb-start/checkpoints/last.ckpt
    learning_rate: 0.0012
data:
  seed: 1
  more_sources:
    - corpus: ${oc.env:PITCHLAB_DATA,data}/speech
      resynthesis: world
      shifts_semitones: [-2, 3]
      weight: 0.4
    - corpus: ${oc.env:PITCHLAB_DATA,data}/mir1k
      weight: 0.55
    - corpus: voices
      weight: 0.1
    - corpus: instruments
      weight: 0.18
      snr_offset_db: 18
    - corpus: tones
      weight: 0.27
      snr_offset_db: 45
    - corpus: silence
      weight: 0.08
trainer:
  max_steps: 4000
