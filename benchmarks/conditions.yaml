# With clean audio, the seven conditions of docs/results.md. Run from the folder that holds noise/ and rooms/.
white: {noise: white, snr_db: 0}
babble: {noise: noise/babble.flac, snr_db: 0}
factory: {noise: noise/factory1.flac, snr_db: 0}
rooms: {rooms: rooms, noise: noise, snr_db: 20}
telephone: {band_hz: [300, 3400], noise: noise, snr_db: 15}
music: {noise: accompaniment, snr_db: 0}
