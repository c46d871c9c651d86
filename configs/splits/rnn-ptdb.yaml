# PTDB-TUG as in Kato and Kinnunen 2019, Table III: of 16 speakers, 200 utterances each to train and 36 to validate,
# and all of two other women and two other men to test.
# The paper gives only the counts, so this is a fixed split of our own. Each speaker reads 2 sa, 189 si and 45
# consecutive sx sentences, of which 36 end in neither 0 nor 5.
train: ["*[FM]0[1-8]_s[ai]*", "*[FM]0[1-8]_sx*[05]"]
val: ["*[FM]0[1-8]_sx*[!05]"]
test: ["*[FM]09_s*", "*[FM]10_s*"]
