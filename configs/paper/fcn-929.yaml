# FCN-929 at its published size and schedule (Ardaillon and Roebel, 2019).
include: [paper/fcn.yaml]
model:
  init_args:
    window_samples: 929
