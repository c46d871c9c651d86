"""From audio to a Track with a trained model. Only checkpoints need torch."""
