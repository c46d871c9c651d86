# LibriSpeech train-clean-360 as in Zhang, Wang and Wang 2022, who train on 4152 utterances picked at random.
# The paper gives only the count, so this is a fixed choice of our own: two utterances of each chapter.
# The paper validates on Mocha-TIMIT (give it as --data.val_corpus) and tests on FDA, so there are no other parts.
train: ["*-000[05]"]
