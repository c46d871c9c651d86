site_name: pitchlab
theme: readthedocs
nav:
  - index.md
  - Tracking: [tracking.md, notes.md, measure.md, viewer.md, api.md, pytorch.md]
  - Research: [training.md, corpora.md, data.md, clusters.md, onnx.md, compare.md, study.md, extending.md, results.md]
  - Methods:
      - methods/comb.md
      - methods/slash.md
      - methods/fcn.md
      - methods/dccrn.md
      - methods/rnn-regression.md
      - methods/rmvpe.md
# With --strict, each of these fails the build, as does a name that mkdocstrings cannot find.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
