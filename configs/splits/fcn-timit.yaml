# TIMIT as in Ardaillon and Roebel 2019: about 60% to train, 20% to validate and 20% to test.
# The paper gives only the shares, over TIMIT and BREF together, so this is a fixed split of our own. It goes by
# TIMIT's folders, so no speaker is in two parts. Give the folder that holds TRAIN and TEST.
train: ["*TRAIN/DR[1-68]/*"]
val: ["*TRAIN/DR7/*", "*TEST/DR[678]/*"]
test: ["*TEST/DR[1-5]/*"]
