# MIR-1K as in Wei et al. 2023: 80% of the songs to train and 20% to test.
# The paper drew its songs at random and gives only the shares, so this is a fixed split of our own. It names no
# validation set; ours is taken from the 80%. Names are SINGER_SONG_CLIP, and the song's last digit decides.
train: ["*[12458]_??"]
val: ["*[069]_??"]
test: ["*[37]_??"]
