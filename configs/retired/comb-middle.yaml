# The second stage of the weights of 0.1.0, after retired/comb-start.yaml. It adds an oscillator's plain waveforms.
include: [retired/comb-start.yaml]
model:
  init_args:
    init_from: runs/comb-start/checkpoints/last.ckpt
    schedule: linear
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
      weight: 0.08
    - corpus: instruments
      weight: 0.17
      snr_offset_db: 18
    - corpus: tones
      weight: 0.08
      snr_offset_db: 45
    - corpus: beeps
      weight: 0.14
      snr_offset_db: 55
    - corpus: silence
      weight: 0.07
  seed: 1
trainer:
  max_steps: 9500
