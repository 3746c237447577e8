id: pdm_ip_station
label: IP Station
category: '[Probabilistic Shaping]/OFDM'
flags: [python]

parameters:
- id: interface
  label: Interface
  dtype: string
  default: ''
- id: address
  label: Address
  dtype: string
  default: 10.77.0.1/24
- id: format
  label: Format
  dtype: raw
  default: pdm.OfdmFormat()
- id: margin_db
  label: Margin (dB)
  dtype: real
  default: '2'
- id: adaptive
  label: Adapt the Rate
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  category: Advanced
  hide: part
- id: link
  label: Base Link
  dtype: raw
  default: None
  category: Advanced
  hide: part
- id: code
  label: Code
  dtype: string
  default: ghn-5184-5/6
  category: Advanced
  hide: part
- id: queue_bursts
  label: Queue (Bursts)
  dtype: int
  default: '12'
  category: Advanced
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

inputs:
- domain: stream
  dtype: ${ 'float' if getattr(format, 'dmt', False) else 'complex' }

outputs:
- domain: stream
  dtype: ${ 'float' if getattr(format, 'dmt', False) else 'complex' }
- domain: message
  id: report
  optional: true
- domain: message
  id: rate
  optional: true

asserts:
- ${ len(interface) <= 15 or not "an interface's name has at most 15 characters" }
- ${ not address or '/' in address or not "the address needs its prefix, as in 10.77.0.1/24" }
- ${ isinstance(format, pdm.OfdmFormat) or not "Format must be the id of an OFDM Format variable" }
- ${ link is None or isinstance(link, pdm.Link) or not "Base Link must be None, or the id of a Shaped
  Link variable" }
- ${ code == "auto" or pdm.codes.ldpc.as_code(code).k > 0 or not "Code must be auto, a name from gr-pdm
  codes, or a matrix file" }
- ${ -20 <= margin_db <= 100 }
- ${ 1 <= queue_bursts <= 1000 }
- ${ backoff_db is None or -100 <= backoff_db <= 100 }
- ${ burst_symbols >= 1 }

templates:
  imports: from gnuradio import pdm
  make: pdm.ip_station(${interface}, ${address}, ${format}, link=${link}, adaptive=${adaptive},
    code=${ None if str(code) == "'auto'" else code }, margin_db=${margin_db}, queue_bursts=${queue_bursts},
    backoff_db=${backoff_db}, burst_symbols=${burst_symbols})
  callbacks:
  - set_margin_db(${margin_db})

documentation: |
  One end of a network link: samples from a radio in, bursts for a radio out, and IP packets
  to and from a TUN device. Two stations, each receiving on the frequency on which the other
  sends, need nothing else. Each one adapts the other's rate.

  Interface is a name such as pdm0; while it is empty, none is opened. Making it and giving it
  the address needs root. Without root, have an administrator make it, and leave Address empty.

  Both stations need the same Format and Base Link; None is QPSK at rate 1/2. Packets that would
  overfill the queue are dropped. The port report is the receiver's, and rate has the rate that
  this station asks for.

file_format: 1
