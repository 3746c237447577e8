id: pdm_carrier_mapper
label: Carrier Mapper
category: '[Probabilistic Shaping]/OFDM'
flags: [python]

parameters:
- id: format
  label: Format
  dtype: raw
  default: pdm.OfdmFormat()

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex
  vlen: ${ getattr(format, 'fft_size', 1) }

asserts:
- ${ isinstance(format, pdm.OfdmFormat) or not "Format must be the id of an OFDM Format variable" }

templates:
  imports: from gnuradio import pdm
  make: pdm.carrier_mapper(${format})

documentation: |
  Puts QAM symbols on the data carriers in turn and adds the pilots. The vectors have DC in
  the middle, for an FFT block with Shift on.

file_format: 1
