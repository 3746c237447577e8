id: pdm_ofdm_rx
label: Shaped OFDM Receiver
category: '[Probabilistic Shaping]/OFDM'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: pdm.default_link()
- id: format
  label: Format
  dtype: raw
  default: pdm.OfdmFormat()
- id: payload
  label: Output
  dtype: enum
  default: stream
  options: [stream, pdus]
  option_labels: [Byte stream, PDUs]
  hide: part
- id: constellation
  label: Constellation Output
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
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
  label: Link Messages
  dtype: bool
  default: 'False'
  category: Advanced
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- domain: stream
  dtype: ${ 'float' if getattr(format, 'dmt', False) else 'complex' }
- domain: message
  id: link
  optional: true
  hide: ${ not adaptive }

outputs:
- domain: stream
  dtype: ${ 'complex' if payload == 'pdus' else 'byte' }
  hide: ${ payload == 'pdus' and not constellation }
- label: points
  domain: stream
  dtype: complex
  hide: ${ payload == 'pdus' or not constellation }
- domain: message
  id: pdus
  optional: true
  hide: ${ payload != 'pdus' }
- domain: message
  id: status
  optional: true
- domain: message
  id: report
  optional: true
- domain: message
  id: feedback
  optional: true
  hide: ${ not adaptive }
- domain: message
  id: monitor
  optional: true

asserts:
- ${ isinstance(link, pdm.Link) or not "Link must be the id of a Shaped Link variable" }
- ${ isinstance(format, pdm.OfdmFormat) or not "Format must be the id of an OFDM Format variable" }
- ${ link.channels in (1, len(format.data_carriers)) or not "the link needs one channel, or one for
  each data carrier" }
- ${ 0 <= max_iterations <= 10000 }
- ${ 1 <= threads <= 256 }

templates:
  imports: from gnuradio import pdm
  make: pdm.ofdm_rx(${link}, ${format}, pdus=${ str(payload) == 'pdus' }, constellation=${constellation},
    max_iterations=${max_iterations}, decoder='${decoder}', threads=${threads}, adaptive=${adaptive})
  callbacks:
  - add_link(${link})

documentation: |
  Samples in, bytes out. Finds bursts at any level and delay, and corrects carrier offset,
  clock offset, DC, IQ imbalance and swapped I and Q. It follows fading and changes of gain
  through a burst, and removes clicks and the leakage of narrowband interferers.

  Only the bytes of good frames come out. The port status reports every frame: ok, iterations
  and, for a good one, sequence, length, lost_frames and stream_end. The port report has the
  SNRs, the offsets and the good frames of every burst, and the likely cause of a loss.
  The constellation output has the equalised carriers. The port monitor feeds a Link
  Monitor. When no frame gets through, the console says why, once.

  With Link Messages, a link that arrives on the port link is added to those known, and then
  repeated on feedback for the transmitter.

file_format: 1
