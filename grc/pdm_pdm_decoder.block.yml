id: pdm_pdm_decoder
label: PDM Decoder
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
- domain: message
  id: status
  optional: true

asserts:
- ${ isinstance(link, pdm.Link) or not "Link must be the id of a Shaped Link variable" }

templates:
  imports: from gnuradio import pdm
  make: pdm.pdm_decoder(${link})
  callbacks:
  - set_link(${link})

documentation: |
  The bits of the LDPC Decoder in, data bits out. Reports ok and iterations for each frame, by
  tag and on the port status.

file_format: 1
