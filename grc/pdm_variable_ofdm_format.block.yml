id: variable_pdm_ofdm_format
label: OFDM Format
category: '[Probabilistic Shaping]/Links'
flags: [show_id, python]

parameters:
- id: fft_size
  label: FFT Size
  dtype: int
  default: '256'
  options: ['64', '128', '256', '512', '1024', '2048', '4096', '8192']
- id: prefix
  label: Cyclic Prefix
  dtype: raw
  default: None
  hide: ${ 'part' if prefix is None else 'none' }
- id: carriers
  label: Carriers
  dtype: raw
  default: None
  hide: ${ 'part' if carriers is None else 'none' }
- id: pilots
  label: Pilots
  dtype: raw
  default: None
  hide: ${ 'part' if pilots is None else 'none' }
- id: dmt
  label: Samples
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Complex (OFDM), Real (DMT)]

value: ${ pdm.OfdmFormat(fft_size, prefix, carriers, pilots, dmt) }

asserts:
- ${ 64 <= fft_size <= 8192 }

templates:
  imports: from gnuradio import pdm
  var_make: self.${id} = ${id} = pdm.OfdmFormat(${fft_size}, ${prefix}, ${carriers}, ${pilots}, ${dmt})

documentation: |
  The shape of an OFDM or DMT signal. Put this block's id into the Format fields of both ends.
  None picks a default.

  Cyclic Prefix is in samples; by default an eighth of the FFT size. Carriers lists the
  carriers in use, with 0 at DC, or is a mask; by default the inner 80% without DC. Pilots
  lists those of them that carry pilots, or says how many to spread evenly.

file_format: 1
