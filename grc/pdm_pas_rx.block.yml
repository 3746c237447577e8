id: pdm_pas_rx
label: PAS Receiver
category: '[Probabilistic Shaping]/Links'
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
- id: payload
  label: Output
  dtype: enum
  default: stream
  options: [stream, pdus]
  option_labels: [Byte stream, PDUs]
  hide: part
- id: max_iterations
  label: Max. Iterations
  dtype: int
  default: '50'
  category: Advanced
  hide: part
- id: decoder
  label: Decoder
  dtype: enum
  default: layered
  category: Advanced
  options: [layered, sum-product]
  option_labels: [Layered (fast), Sum-product (reference)]
  hide: part
- id: threads
  label: Threads
  dtype: int
  default: '1'
  category: Advanced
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
  dtype: ${ type }
- domain: message
  id: noise_var
  optional: true

outputs:
- domain: stream
  dtype: byte
  hide: ${ payload == 'pdus' }
- domain: message
  id: pdus
  optional: true
  hide: ${ payload != 'pdus' }
- domain: message
  id: status
  optional: true
- domain: message
  id: monitor
  optional: true

asserts:
- ${ isinstance(link, pdm.Link) or not "Link must be the id of a Shaped Link variable" }
- ${ noise_var is None or (len(noise_var) in (1, link.channels) and min(noise_var) >= 0 if hasattr(noise_var,
  "__len__") else noise_var >= 0) or not "give one variance or one for each channel, and none negative"
  }
- ${ 0 <= max_iterations <= 10000 }
- ${ 1 <= threads <= 256 }

templates:
  imports: from gnuradio import pdm
  make: |-
    <%
      from gnuradio.pdm._companion import can_change
      follows = can_change(link) if str(adaptive) == 'auto' else adaptive
    %>\
    pdm.pas_rx(${link}, ${noise_var}, ${type}, pdus=${ str(payload) == 'pdus' },
        max_iterations=${max_iterations}, decoder='${decoder}', threads=${threads}, adaptive=${follows})
  callbacks:
  - add_link(${link})
  - set_noise_var(${noise_var})
  - set_max_iterations(${max_iterations})

documentation: |
  Symbols in, bytes out: the soft demapper, LDPC, the dematchers and the CRC. The first symbol
  must be the first of a frame, and the level that of the transmitter; for a channel with
  delay or offsets, use the Shaped OFDM blocks.

  The SNR is 1 / Noise Variance. Give one variance or one for each channel; None assumes the
  noise at which the link just works. A message or a tag named noise_var changes it while
  running.

  Only the bytes of good frames come out. The port status reports every frame: ok, iterations
  and, for a good one, sequence, length, lost_frames and stream_end. The port monitor feeds a
  Link Monitor. When no frame gets through, the console says why, once.

  With Follows the Link, both ends change the link while they run, and lose no byte. The
  transmitter tags each frame with its link, so the blocks between them must pass tags on.

file_format: 1
