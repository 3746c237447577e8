id: pdm_radio_feeder
label: Radio Feeder
category: '[Probabilistic Shaping]/Radios'
flags: [python]

parameters:
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: 2e6
- id: driver
  label: Driver
  dtype: string
  default: ''
- id: keep_fed
  label: Between Bursts
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: [Send silence, Send nothing]
  hide: part

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ sample_rate >= 1 }

templates:
  imports: from gnuradio import pdm
  make: pdm.radio_feeder(${sample_rate}, ${driver}, keep_fed=${keep_fed})

documentation: |
  Goes between the Shaped OFDM Transmitter and a Soapy or UHD sink without a length tag. The
  Radio Sink has one built in.

  It clips I and Q, so that no driver wraps them. It fills the pauses between bursts with
  silence, as some drivers send only full buffers. When its input ends, it adds silence until
  the last sample has left the radio. Driver, such as hackrf, tells how much that takes; any
  other name gets a safe guess.

file_format: 1
