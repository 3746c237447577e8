id: pdm_pas_tx
label: PAS Transmitter
category: '[Probabilistic Shaping]/Links'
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
- id: payload
  label: Input
  dtype: enum
  default: stream
  options: [stream, low_latency, pdus]
  option_labels: [Byte stream, 'Byte stream, low latency', PDUs]
  hide: part
- id: adaptive
  label: Follows the Link
  dtype: enum
  default: auto
  category: Advanced
  options: [auto, 'False', 'True']
  option_labels: [If a slider feeds it, 'No', 'Yes']
  hide: part

inputs:
- domain: stream
  dtype: byte
  hide: ${ payload == 'pdus' }
- domain: message
  id: pdus
  optional: true
  hide: ${ payload != 'pdus' }

outputs:
- domain: stream
  dtype: ${ type }

asserts:
- ${ isinstance(link, pdm.Link) or not "Link must be the id of a Shaped Link variable" }

templates:
  imports: from gnuradio import pdm
  make: |-
    <%
      from gnuradio.pdm._companion import can_change
      follows = can_change(link) if str(adaptive) == 'auto' else adaptive
    %>\
    pdm.pas_tx(${link}, ${type}, pdus=${ str(payload) == 'pdus' },
        low_latency=${ str(payload) == 'low_latency' }, adaptive=${follows})
  callbacks:
  - set_link(${link})

documentation: |
  Bytes in, shaped symbols of mean power 1 out: framing, PDM, LDPC and the sign mapper.

  A byte stream is sent in full frames, and flushed when it ends. With low latency, bytes are
  sent as they come, in frames that may be partly empty. PDUs that wait share frames.

  With Follows the Link, both ends change the link while they run, and lose no byte. The
  transmitter tags each frame with its link, so the blocks between them must pass tags on.

file_format: 1
