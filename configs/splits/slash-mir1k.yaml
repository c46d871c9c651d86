# MIR-1K as in Terashima et al. 2025: 700 clips to train, 50 to validate and 250 to test.
# The paper drew its clips at random and gives only the counts, so this is a fixed split of our own. As in the
# paper, singers and songs recur across the parts. Names are SINGER_SONG_CLIP; a digit below is the song's last.
train: ["*[03459]_01", "*[012459]_03", "*_0[5-9]", "*_[1-9][0-9]"]
val: ["*[12678]_01"]
test: ["*_0[24]", "*[3678]_03"]
