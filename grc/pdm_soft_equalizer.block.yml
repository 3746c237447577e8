id: pdm_soft_equalizer
label: Soft Equaliser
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
- id: channel
  label: Channel
  dtype: complex_vector
  default: '[1]'
- id: noise_var
  label: Noise Variance
  dtype: raw
  default: None

inputs:
- domain: stream
  dtype: complex
  vlen: ${ getattr(format, 'fft_size', 1) }
- domain: message
  id: channel
  optional: true
- domain: message
  id: noise_var
  optional: true

outputs:
- domain: stream
  dtype: float

asserts:
- ${ isinstance(link, pdm.Link) or not "Link must be the id of a Shaped Link variable" }
- ${ isinstance(format, pdm.OfdmFormat) or not "Format must be the id of an OFDM Format variable" }
- ${ link.channels in (1, len(format.data_carriers)) or not "the link needs one channel, or one for
  each data carrier" }
- ${ len(channel) in (1, format.fft_size) }
- ${ noise_var is None or (len(noise_var) in (1, format.fft_size) and min(noise_var) >= 0 if hasattr(noise_var,
  "__len__") else noise_var >= 0) or not "give one variance or one for each bin, and none negative"
  }

templates:
  imports: from gnuradio import pdm
  make: pdm.soft_equalizer(${link}, ${format}, ${channel}, ${noise_var})
  callbacks:
  - set_channel(${channel})
  - set_noise_var(${noise_var})
  - set_link(${link})

documentation: |
  The vectors of the Carrier Mapper, after a channel, in; LLRs for the LDPC Decoder out,
  weighted by each carrier's SNR. The pilots remove the common phase of each symbol. Channel
  and Noise Variance are one value, or one for each bin with DC in the middle; messages and
  tags of those names change them.

file_format: 1
