id: pdm_frame_error_meter
label: Frame Error Meter
category: '[Probabilistic Shaping]/Displays'
flags: [python]

parameters:
- id: frames
  label: Frames Averaged
  dtype: int
  default: '100'

inputs:
- domain: message
  id: status
  optional: false

outputs:
- domain: stream
  dtype: float

asserts:
- ${ 1 <= frames <= 100000 }

templates:
  imports: from gnuradio import pdm
  make: pdm.frame_error_meter(${frames})

documentation: |
  A receiver's status in; for each frame, the share of the last ones that failed out, for a
  number sink.

file_format: 1
