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
  make: pdm.pas_tx(${link}, ${type}, pdus=${ str(payload) == 'pdus' }, low_latency=${ str(payload) ==
    'low_latency' })

documentation: |
  Bytes in, shaped symbols of mean power 1 out: framing, PDM, LDPC and the sign mapper.

  A byte stream is sent in full frames, and flushed when it ends. With low latency, bytes are
  sent as they come, in frames that may be partly empty. A PDU takes one frame or more of its
  own.

file_format: 1
