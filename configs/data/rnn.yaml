# Kato and Kinnunen 2019. Give PTDB-TUG as --data.corpus, and as --data.noise a folder with NOISEX-92's babble,
# destroyerops, f16, factory2, leopard, m109, machinegun and white: the generated noises here only stand in for them.
data:
  noise: [white, coloured, babble]
  snr_db: [-10, -5, 0, 5, 10]
  noise_share: 0.976  # eight noises at five SNRs, and one clean copy
  val_share: 0.2
  val_clips: 200
