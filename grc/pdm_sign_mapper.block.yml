id: pdm_sign_mapper
label: Sign Mapper
category: '[Probabilistic Shaping]/Stages'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: pdm.default_link()
- id: type
  label: Symbols
  dtype: enum
  default: complex
  options: [complex, float]
  option_labels: [Complex (QAM), Float (ASK)]
  hide: part

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: ${ type }

asserts:
- ${ isinstance(link, pdm.Link) or not "Link must be the id of a Shaped Link variable" }

templates:
  imports: from gnuradio import pdm
  make: pdm.sign_mapper(${link}, ${type})
  callbacks:
  - set_link(${link})

documentation: |
  Codewords in, symbols of mean power 1 out. The shaped bits pick the amplitudes, and the
  parity picks the signs.

file_format: 1
