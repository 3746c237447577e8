id: pdm_pdm_encoder
label: PDM Encoder
category: '[Probabilistic Shaping]/Stages'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: pdm.default_link()

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: byte

asserts:
- ${ isinstance(link, pdm.Link) or not "Link must be the id of a Shaped Link variable" }

templates:
  imports: from gnuradio import pdm
  make: pdm.pdm_encoder(${link})
  callbacks:
  - set_link(${link})

documentation: |
  Data bits in; scrambled, shaped and Gray-labelled bits for the LDPC Encoder out.

file_format: 1
