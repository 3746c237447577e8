id: pdm_radio_source
label: Radio Source
category: '[Probabilistic Shaping]/Radios'
flags: [python, throttle]

parameters:
- id: device
  label: Device
  dtype: string
  default: ''
- id: frequency
  label: Frequency (Hz)
  dtype: real
  default: 433.92e6
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: 2e6
- id: gain
  label: Gain (dB)
  dtype: raw
  default: '20'
- id: antenna
  label: Antenna
  dtype: string
  default: ''
  hide: part
- id: bandwidth
  label: Bandwidth (Hz)
  dtype: real
  default: '0'
  hide: part
- id: ppm
  label: Crystal Error (ppm)
  dtype: real
  default: '0'
  hide: part

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ not device or 'driver=' in device or not "the device must name its driver, as in driver=hackrf" }
- ${ frequency >= 0 }
- ${ sample_rate >= 1 }
- ${ bandwidth >= 0 }
- ${ -1000 <= ppm <= 1000 }

templates:
  imports: from gnuradio import pdm
  make: pdm.radio_source(${device}, ${frequency}, ${sample_rate}, ${gain}, antenna=${antenna},
    bandwidth=${bandwidth}, ppm=${ppm})
  callbacks:
  - set_frequency(${frequency})
  - set_gain(${gain})

documentation: |
  Samples from any SoapySDR radio, for the Shaped OFDM Receiver. It warns of clipping and of
  dropped samples.

  Device is such as driver=rtlsdr. While it is empty, no radio is opened. A gain switches
  the AGC off; None leaves both to the driver. An empty antenna is the driver's choice, and a
  bandwidth of 0 is the least that covers the sample rate. If the radio cannot run at the sample
  rate, the block resamples. The crystal's error is positive if it runs fast.

file_format: 1
