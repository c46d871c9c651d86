train: ["ann/*"]
val: ["bob/*"]
test: ["cat/*"]
