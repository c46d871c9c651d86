"""What the commands that track recordings share: their options, the run over many files, and its results."""
