id: pdm_deframer
label: Deframer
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
  optional: true
- domain: message
  id: pdus
  optional: true
- domain: message
  id: status
  optional: true

asserts:
- ${ isinstance(link, pdm.Link) or not "Link must be the id of a Shaped Link variable" }
- ${ link.payload_bytes > 0 }

templates:
  imports: from gnuradio import pdm
  make: pdm.deframer(${link})
  callbacks:
  - set_link(${link})

documentation: |
  Data bits in; bytes out, as a stream and as PDUs. Only the bytes of good frames come out.
  The port status reports every frame: ok, iterations and, for a good one, sequence, length,
  lost_frames and stream_end.

file_format: 1
