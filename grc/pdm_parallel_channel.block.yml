id: pdm_parallel_channel
label: Parallel AWGN Channel
category: '[Probabilistic Shaping]/Links'
flags: [python]

parameters:
- id: gains
  label: Gains
  dtype: raw
  default: '[1]'
- id: noise_var
  label: Noise Variance
  dtype: real
  default: '0.001'
- id: type
  label: Symbols
  dtype: enum
  default: complex
  options: [complex, float]
  option_labels: [Complex (QAM), Float (ASK)]
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '1'
  category: Advanced
  hide: part

inputs:
- domain: stream
  dtype: ${ type }

outputs:
- domain: stream
  dtype: ${ type }

asserts:
- ${ noise_var >= 0 }
- ${ seed >= 0 }
- ${ isinstance(gains, pdm.Link) or min(gains) >= 0 or not "Gains is a link, or a list of amplitudes"
  }

templates:
  imports: from gnuradio import pdm
  make: pdm.parallel_channel(${gains}, ${noise_var}, ${type}, ${seed})
  callbacks:
  - set_gains(${gains})
  - set_noise_var(${noise_var})

documentation: |
  Multiplies by a gain and adds Gaussian noise. Gains lists one gain for each channel, or is
  the id of a link. The channels take turns, as in a link's frame. For the PAS Transmitter the
  SNR is 1 / Noise Variance.

file_format: 1
