# FCN-1953 at its published size and schedule (Ardaillon and Roebel, 2019).
include: [paper/fcn.yaml]
model:
  init_args:
    window_samples: 1953
