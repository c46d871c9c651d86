# Terashima et al. 2025. Give LibriTTS-R or MIR-1K as --data.corpus. SLASH adds its own noise, and reads no labels.
data:
  sample_rate: 24000
  # Whole utterances. The paper's dynamic batches average 17 of them; this budget counts their padding too.
  crop_seconds: 12
  batch_seconds: 200
