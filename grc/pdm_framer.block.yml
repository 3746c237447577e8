id: pdm_framer
label: Framer
category: '[Probabilistic Shaping]/Stages'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: pdm.default_link()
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
  dtype: byte

asserts:
- ${ isinstance(link, pdm.Link) or not "Link must be the id of a Shaped Link variable" }
- ${ link.payload_bytes > 0 }

templates:
  imports: from gnuradio import pdm
  make: pdm.framer(${link}, pdus=${ str(payload) == 'pdus' }, low_latency=${ str(payload) == 'low_latency'
    })
  callbacks:
  - set_link(${link})

documentation: |
  Bytes in; the data bits of frames with a length, a sequence number and a CRC-32 out, one to
  a byte.

  A byte stream is sent in full frames, and flushed when it ends. With low latency, bytes are
  sent as they come, in frames that may be partly empty. PDUs that wait share frames.

file_format: 1
