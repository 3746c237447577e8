id: pdm_link_adapter
label: Link Adapter
category: '[Probabilistic Shaping]/OFDM'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: ghn-5184-5/6
  options: [auto, dvbs2-16200-1/4, dvbs2-16200-1/3, dvbs2-16200-2/5, dvbs2-16200-1/2,
    dvbs2-16200-3/5, dvbs2-16200-2/3, dvbs2-16200-3/4, dvbs2-16200-4/5, dvbs2-16200-5/6,
    dvbs2-16200-8/9, dvbs2-64800-1/4, dvbs2-64800-1/3, dvbs2-64800-2/5, dvbs2-64800-1/2,
    dvbs2-64800-3/5, dvbs2-64800-2/3, dvbs2-64800-3/4, dvbs2-64800-4/5, dvbs2-64800-5/6,
    dvbs2-64800-8/9, dvbs2-64800-9/10, dvbs2x-16200-11/45, dvbs2x-16200-4/15, dvbs2x-16200-14/45,
    dvbs2x-16200-7/15, dvbs2x-16200-8/15, dvbs2x-16200-26/45, dvbs2x-16200-32/45,
    dvbs2x-64800-13/45, dvbs2x-64800-9/20, dvbs2x-64800-90/180, dvbs2x-64800-96/180,
    dvbs2x-64800-11/20, dvbs2x-64800-100/180, dvbs2x-64800-26/45, dvbs2x-64800-104/180,
    dvbs2x-64800-18/30, dvbs2x-64800-28/45, dvbs2x-64800-23/36, dvbs2x-64800-116/180,
    dvbs2x-64800-20/30, dvbs2x-64800-124/180, dvbs2x-64800-25/36, dvbs2x-64800-128/180,
    dvbs2x-64800-13/18, dvbs2x-64800-22/30, dvbs2x-64800-132/180, dvbs2x-64800-135/180,
    dvbs2x-64800-7/9, dvbs2x-64800-140/180, dvbs2x-64800-154/180, ghn-336-1/2, ghn-1152-5/6,
    ghn-1440-2/3, ghn-1920-1/2, ghn-5184-5/6, ghn-6480-2/3, ghn-8640-1/2, wifi-648-1/2,
    wifi-648-2/3, wifi-648-3/4, wifi-648-5/6, wifi-1296-1/2, wifi-1296-2/3, wifi-1296-3/4,
    wifi-1296-5/6, wifi-1944-1/2, wifi-1944-2/3, wifi-1944-3/4, wifi-1944-5/6, wimax-2304-1/2,
    wimax-2304-2/3a, wimax-2304-2/3b, wimax-2304-3/4a, wimax-2304-3/4b, wimax-2304-5/6,
    wimax-2304-5/6alt, nr-bg1-z384-1/2, nr-bg1-z384-2/3, nr-bg1-z384-3/4, nr-bg1-z384-5/6,
    nr-bg1-z384-8/9, nr-bg2-z384-1/2, nr-bg2-z384-2/3, nr-bg2-z384-3/4, nr-bg2-z384-5/6,
    nr-bg2-z384-8/9]
- id: margin_db
  label: Margin (dB)
  dtype: real
  default: '2'
- id: hysteresis_db
  label: Hysteresis (dB)
  dtype: real
  default: '1'
  category: Advanced
  hide: part
- id: bursts
  label: Bursts Averaged
  dtype: int
  default: '4'
  category: Advanced
  hide: part

inputs:
- domain: message
  id: report
  optional: false

outputs:
- domain: message
  id: link
  optional: true
- domain: message
  id: rate
  optional: true

asserts:
- ${ code == "auto" or pdm.codes.ldpc.as_code(code).k > 0 or not "Code must be a name from gr-pdm codes,
  or a matrix file" }
- ${ -20 <= margin_db <= 100 }
- ${ 0.1 <= hysteresis_db <= 20 }
- ${ 1 <= bursts <= 1000 }

templates:
  imports: from gnuradio import pdm
  make: pdm.link_adapter(${ None if str(code) == "'auto'" else code }, ${margin_db}, ${hysteresis_db},
    ${bursts})
  callbacks:
  - set_margin_db(${margin_db})

documentation: |
  Chooses a new link whenever the receiver's reports show that the channel has changed. It falls
  back at once when frames fail or the bursts stop, and climbs again after four better bursts.
  The code auto chooses by the SNR.
  Connect link to the receiver, and the receiver's feedback to the transmitter; turn on Link
  Messages in both. Then no burst is sent before its link is known. The port rate has the new
  rate, for display.

file_format: 1
