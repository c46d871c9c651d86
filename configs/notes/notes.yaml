# The recipe of the bundled note network. `python -m pitchlab.training.notes` runs it, and any option overrides it.
# $PITCHLAB_DATA holds the openly licensed folders that the network's card lists. Needs the extra `soundfont`.
seed_everything: 0
model:
  width: 48
  learning_rate: 0.005
  weight_decay: 0.15
data:
  shares: {voice: 0.32, built_in: 0.17, sustained: 0.31, struck: 0.08, bass: 0.12}
  sampled:
    - ${oc.env:PITCHLAB_DATA,data}/instruments
    - ${oc.env:PITCHLAB_DATA,data}/FluidR3_GM.sf2
    - ${oc.env:PITCHLAB_DATA,data}/singing/vocobox
  rooms: ${oc.env:PITCHLAB_DATA,data}/rooms
  noise:
    - coloured
    - coloured
    - mains
    - ${oc.env:PITCHLAB_DATA,data}/noise
  phrases: 2000
  batch_size: 6
trainer:
  default_root_dir: runs/notes
  devices: 1
  max_steps: 4000
  val_check_interval: 500
  check_val_every_n_epoch: null
  num_sanity_val_steps: 0
  logger: false
  callbacks:
    - class_path: ModelCheckpoint
      init_args: {save_last: true, every_n_train_steps: 500}
