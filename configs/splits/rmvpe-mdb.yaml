# MDB-stem-synth as in Wei et al. 2023: about 80% of the songs to train and 20% to test.
# The paper drew its songs at random and gives only the shares, so this is a fixed split of our own. It names no
# validation set; ours is taken from the 80%. Names are ARTIST_TITLE_STEM_NN, and the title's last letter decides.
train: ["*[!glnt]_STEM_*"]
val: ["*[gt]_STEM_*"]
test: ["*[ln]_STEM_*"]
