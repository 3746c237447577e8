id: pdm_link_monitor
label: QT GUI Link Monitor
category: '[Probabilistic Shaping]/Displays'
flags: [python]

parameters:
- id: name
  label: Name
  dtype: string
  default: ''
  hide: ${ 'none' if name else 'part' }
- id: link
  label: Link
  dtype: raw
  default: pdm.default_link()
- id: type
  label: Symbols
  dtype: enum
  default: complex
  options: [complex, float]
  option_labels: [Complex (QAM), Float (ASK)]
  hide: part
- id: seconds
  label: History (s)
  dtype: real
  default: '30'
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- label: symbols
  domain: stream
  dtype: ${ type }
  optional: true
- domain: message
  id: monitor
  optional: false

asserts:
- ${ isinstance(link, pdm.Link) or not "Link must be the id of a Shaped Link variable" }
- ${ 1 <= seconds <= 3600 }

templates:
  imports: from gnuradio import pdm
  make: |-
    pdm.link_monitor(${link}, ${type}, ${name}, ${seconds})
    ${ gui_hint() % f'self.{id}.widget()' }
  callbacks:
  - add_link(${link})

documentation: |
  Shows how a link is faring: the density of its symbols, the SNR and the bits of each carrier,
  the rate, margin, frame errors and throughput over time, and the last fault in words.

  Give it the receiver's Link, and connect the receiver's port monitor, or a Deframer's status,
  to its own. The symbols are those that go into the PAS Receiver or the Soft Demapper, or the
  Constellation Output of the Shaped OFDM Receiver. They may be left open.

  It counts every frame, but draws only a sample of the symbols, and so never holds the
  flowgraph up.

file_format: 1
