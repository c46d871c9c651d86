# A row of the paper's Table 2, at the published size and schedule.
include: [paper/slash.yaml, ablations/slash-no-absolute-pitch.yaml]
