id: pdm_soft_demapper
label: Soft Demapper
category: '[Probabilistic Shaping]/Stages'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: pdm.default_link()
- id: noise_var
  label: Noise Variance
  dtype: raw
  default: None
- id: type
  label: Symbols
  dtype: enum
  default: complex
  options: [complex, float]
  option_labels: [Complex (QAM), Float (ASK)]
  hide: part

inputs:
- domain: stream
  dtype: ${ type }
- domain: message
  id: noise_var
  optional: true

outputs:
- domain: stream
  dtype: float

asserts:
- ${ isinstance(link, pdm.Link) or not "Link must be the id of a Shaped Link variable" }
- ${ noise_var is None or (len(noise_var) in (1, link.channels) and min(noise_var) >= 0 if hasattr(noise_var,
  "__len__") else noise_var >= 0) or not "give one variance or one for each channel, and none negative"
  }

templates:
  imports: from gnuradio import pdm
  make: pdm.soft_demapper(${link}, ${noise_var}, ${type})
  callbacks:
  - set_noise_var(${noise_var})
  - set_link(${link})

documentation: |
  Symbols in, the LLRs of their codewords out, with the priors of the link's distribution.

  The SNR is 1 / Noise Variance. Give one variance or one for each channel; None assumes the
  noise at which the link just works. A message or a tag named noise_var changes it while
  running.

file_format: 1
