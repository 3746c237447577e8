id: pdm_ofdm_tx
label: Shaped OFDM Transmitter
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
  label: Input
  dtype: enum
  default: stream
  options: [stream, low_latency, pdus]
  option_labels: [Byte stream, 'Byte stream, low latency', PDUs]
  hide: part
- id: backoff_db
  label: Back-off (dB)
  dtype: raw
  default: None
  category: Advanced
  hide: part
- id: burst_symbols
  label: Symbols per Burst
  dtype: int
  default: '128'
  category: Advanced
  hide: part
- id: gap
  label: Zeros after a Burst
  dtype: int
  default: '0'
  category: Advanced
  hide: part
- id: padding
  label: Zeros around the Stream
  dtype: int
  default: '0'
  category: Advanced
  hide: part
- id: window
  label: Window (samples)
  dtype: raw
  default: None
  category: Advanced
  hide: part
- id: clip
  label: Clip at Full Scale
  dtype: raw
  default: None
  category: Advanced
  options: [None, 'False', 'True']
  option_labels: [If the link bears it, 'No', 'Yes']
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
  dtype: byte
  hide: ${ payload == 'pdus' }
- domain: message
  id: pdus
  optional: true
  hide: ${ payload != 'pdus' }
- domain: message
  id: link
  optional: true
  hide: ${ not adaptive }

outputs:
- domain: stream
  dtype: ${ 'float' if getattr(format, 'dmt', False) else 'complex' }

asserts:
- ${ isinstance(link, pdm.Link) or not "Link must be the id of a Shaped Link variable" }
- ${ isinstance(format, pdm.OfdmFormat) or not "Format must be the id of an OFDM Format variable" }
- ${ link.channels in (1, len(format.data_carriers)) or not "the link needs one channel, or one for
  each data carrier" }
- ${ backoff_db is None or -100 <= backoff_db <= 100 }
- ${ burst_symbols >= 1 }
- ${ window is None or window in range(0, format.prefix // 2 + 1, 2) or not "Window must be even, and
  at most half the prefix" }
- ${ 0 <= gap <= 2**22 }
- ${ 0 <= padding <= 2**22 }

templates:
  imports: from gnuradio import pdm
  make: pdm.ofdm_tx(${link}, ${format}, pdus=${ str(payload) == 'pdus' }, low_latency=${ str(payload)
    == 'low_latency' }, backoff_db=${backoff_db}, burst_symbols=${burst_symbols}, gap=${gap}, padding=${padding},
    adaptive=${adaptive}, window=${window}, clip=${clip})
  callbacks:
  - set_link(${link})

documentation: |
  Bytes in, OFDM or DMT bursts out, tagged with tx_sob, tx_eob and packet_len. The link has
  one channel, or one for each data carrier.

  Back-off is the RMS of the samples in dB under 1; None is 12 dB, or 15 for DMT. A new link,
  by variable or by message, takes effect at the next burst.

  Each symbol fades into the next over Window samples, which narrows the spectrum and takes as
  many from the prefix; None is 8 in the default format. Clipping keeps I and Q inside +-1,
  where a radio would wrap them round.

  A byte stream is sent in full frames, and flushed when it ends. With low latency, bytes are
  sent as they come, in frames that may be partly empty. PDUs that wait share frames.

file_format: 1
