id: pdm_frame_error_meter
label: Frame Error Meter
category: '[Probabilistic Shaping]/Displays'
flags: [python]

parameters:
- id: frames
  label: Frames Averaged
  dtype: int
  default: '100'
- id: timeout
  label: Timeout (s)
  dtype: raw
  default: None
  hide: ${ 'part' if timeout is None else 'none' }

inputs:
- domain: message
  id: status
  optional: false

outputs:
- domain: stream
  dtype: float

asserts:
- ${ 1 <= frames <= 100000 }
- ${ timeout is None or timeout >= 0 }

templates:
  imports: from gnuradio import pdm
  make: pdm.frame_error_meter(${frames}, ${timeout})

documentation: |
  A receiver's status in; for each frame, the share of the last ones that failed or never
  came out, for a number sink.

  A receiver that has lost its signal reports nothing, so after Timeout without a frame the
  meter shows 1 until frames are back. None is four times the longest recent pause, and at
  least a second. For a link that is often idle, 0 turns this off.

file_format: 1
