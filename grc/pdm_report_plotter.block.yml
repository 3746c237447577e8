id: pdm_report_plotter
label: Report Plotter
category: '[Probabilistic Shaping]/Displays'
flags: [python]

parameters:
- id: field
  label: Show
  dtype: enum
  default: carrier_snr_db
  options: [carrier_snr_db, snr_db, evm_db, carrier_offset, clock_offset_ppm, level_db]
  option_labels: [SNR by carrier (dB), SNR (dB), EVM (dB), Carrier offset (spacings), Clock offset (ppm),
    Level (dB)]
- id: bursts
  label: Bursts Shown
  dtype: int
  default: '100'
  hide: ${ 'all' if field == 'carrier_snr_db' else 'none' }

inputs:
- domain: message
  id: report
  optional: false

outputs:
- domain: message
  id: plot
  optional: true

asserts:
- ${ 2 <= bursts <= 100000 }

templates:
  imports: from gnuradio import pdm
  make: pdm.report_plotter('${field}', ${bursts})

documentation: |
  The reports of the Shaped OFDM Receiver in; one of their fields out, for a time sink of the
  type Float Message.

file_format: 1
