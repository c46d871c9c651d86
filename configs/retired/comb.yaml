# The last stage of the weights of 0.1.0, after retired/comb-late.yaml: slow, with more test tones.
include: [retired/comb-late.yaml]
model:
  init_args:
    init_from: runs/comb-late/checkpoints/last.ckpt
    learning_rate: 0.0005
    warmup_steps: 30
data:
  more_sources:
    - corpus: ${oc.env:PITCHLAB_DATA,data}/speech
      resynthesis: world
      shifts_semitones: [-2, 3]
      smooth_contour: false
      weight: 0.4
    - corpus: ${oc.env:PITCHLAB_DATA,data}/mir1k
      weight: 0.6
    - corpus: voices
      weight: 0.05
    - corpus: instruments
      weight: 0.1
      snr_offset_db: 18
    - corpus: tones
      weight: 0.08
      snr_offset_db: 45
    - corpus: beeps
      weight: 0.3
      snr_offset_db: 65
    - corpus: silence
      weight: 0.08
  batch_size: 12
  seed: 4
trainer:
  max_steps: 1400
